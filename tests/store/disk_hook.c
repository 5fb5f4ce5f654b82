// For LD_PRELOAD: asks `disk_hook` before each call that changes a file.
//
// The hook answers 0 to go ahead, an errno to fail with, or -1 to raise SIGINT and be asked no more.
// Syncs are only reported and not done, since the hook keeps its own account of what they cover.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stddef.h>
#include <sys/types.h>

// Declared here, as its header also declares the functions below, perhaps under other names.
int raise(int signal);
enum { kInterrupt = 2 };

int (*disk_hook)(const char* call, int descriptor, const char* path);
static __thread int is_in_hook;

static int fails(const char* call, int descriptor, const char* path) {
  if (disk_hook == NULL || is_in_hook) return 0;
  is_in_hook = 1;
  const int answer = disk_hook(call, descriptor, path);
  is_in_hook = 0;
  if (answer < 0) {
    disk_hook = NULL;
    raise(kInterrupt);
  }
  if (answer > 0) errno = answer;
  return answer > 0;
}

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

ssize_t write(int file, const void* data, size_t size) {
  return fails("write", file, NULL) ? -1 : NEXT(write)(file, data, size);
}
ssize_t pwrite(int file, const void* data, size_t size, off_t at) {
  return fails("write", file, NULL) ? -1 : NEXT(pwrite)(file, data, size, at);
}
ssize_t pwrite64(int file, const void* data, size_t size, off64_t at) {
  return fails("write", file, NULL) ? -1 : NEXT(pwrite64)(file, data, size, at);
}
int ftruncate(int file, off_t size) {
  return fails("truncate", file, NULL) ? -1 : NEXT(ftruncate)(file, size);
}
int ftruncate64(int file, off64_t size) {
  return fails("truncate", file, NULL) ? -1 : NEXT(ftruncate64)(file, size);
}
int rename(const char* from, const char* to) { return fails("rename", -1, to) ? -1 : NEXT(rename)(from, to); }
int unlink(const char* path) { return fails("unlink", -1, path) ? -1 : NEXT(unlink)(path); }
int fsync(int file) { return fails("sync", file, NULL) ? -1 : 0; }
int fdatasync(int file) { return fails("sync", file, NULL) ? -1 : 0; }
