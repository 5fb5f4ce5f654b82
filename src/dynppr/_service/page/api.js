// Calls to the service. A node is a string or a BigInt, so that ids above 2**53 stay exact.

const INTEGER = /^(0|-?[1-9]\d*)$/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;  // 0 if there was no reply.
  }
}

// The text of a node, which no other node has. Text that could be mistaken for another gets quotes.
export function spell(node) {
  const needsQuotes = typeof node === "string" && (INTEGER.test(node) || /^$|^["\s]|\s$|\p{Cc}|\p{Cs}/u.test(node));
  return needsQuotes ? JSON.stringify(node) : String(node);
}

export function unspell(text) {
  if (INTEGER.test(text)) return BigInt(text);
  try {
    return text.startsWith('"') ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

// Every integer becomes a BigInt. The service writes each float with a point or an exponent.
function parse(json) {
  const marked = json.replace(STRING_OR_NUMBER, (token) => (INTEGER.test(token) ? `{"#":"${token}"}` : token));
  return JSON.parse(marked, (_, value) => (typeof value?.["#"] === "string" ? BigInt(value["#"]) : value));
}

function stringify(value) {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(stringify)}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, item]) => `"${key}":${stringify(item)}`)}}`;
}

export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (text) => sessionStorage.setItem("token", text),
  forget: () => sessionStorage.removeItem("token"),
};

// The reply, with `milliseconds` as the service measured them. Paths are relative, for a proxy's sake.
export async function call(path, body) {
  const headers = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  const post = body && { method: "POST", body: stringify(body), headers: { ...headers, "Content-Type": "application/json" } };
  let reply, text;
  try {
    reply = await fetch(path, { headers, cache: "no-store", ...post });
    text = await reply.text();
  } catch {
    throw new Refusal(0, "The service does not answer. This page keeps trying.");
  }
  if (!reply.ok) {
    const isOurs = reply.headers.get("Content-Type") === "application/json";
    throw new Refusal(reply.status, isOurs ? JSON.parse(text).detail : `The reply was ${reply.status} ${reply.statusText}`);
  }
  return { ...parse(text), milliseconds: Number(reply.headers.get("Server-Timing")?.split("dur=")[1]) };
}

// The node that a person means by `text`: 7 is the text "7" if the graph has only that.
export async function meant(text) {
  const node = unspell(text);
  if (typeof node === "string") return node;
  const { nodes } = await call("nodes/find", { text, k: 1 });
  return nodes[0] === text ? text : node;
}
