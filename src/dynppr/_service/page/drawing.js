// The nearby graph. Nodes keep their places from one drawing to the next, so that a change shows as motion.

const HALF_WIDTH = 272, HALF_HEIGHT = 205;
const STEPS = 300;
const LONGEST_LABEL = 18;

let places = new Map();
let shape = "";  // The nodes and edges that `places` are for.

// Springs along the edges and repulsion between all pairs, in steps that shrink.
function layOut(names, edges) {
  const isFamiliar = names.filter((name) => places.has(name)).length > names.length / 2;
  const points = new Map(names.map((name, index) => {
    const radius = 40 * Math.sqrt(index), angle = 2.4 * index;
    return [name, (isFamiliar && places.get(name)) || { x: radius * Math.cos(angle), y: radius * Math.sin(angle) }];
  }));
  const all = [...points.values()];
  const springs = edges.filter(({ from, to }) => from !== to).map(({ from, to }) => [points.get(from), points.get(to)]);
  for (const point of all) point.degree = springs.filter((ends) => ends.includes(point)).length;
  for (let step = 0; step < STEPS; step++) {
    for (const a of all) {
      [a.dx, a.dy] = [-0.05 * a.x, -0.09 * a.y];
      for (const b of all) {
        const x = a.x - b.x, y = a.y - b.y, square = x * x + y * y + 1, push = 90 / square + 3e5 / square ** 2;
        a.dx += x * push;
        a.dy += y * push;
      }
    }
    for (const [a, b] of springs) {
      const x = b.x - a.x, y = b.y - a.y, pull = 0.4 * (1 - 70 / (Math.hypot(x, y) + 1)) / Math.min(a.degree, b.degree);
      a.dx += x * pull; a.dy += y * pull;
      b.dx -= x * pull; b.dy -= y * pull;
    }
    const most = (isFamiliar ? 6 : 30) * (1 - step / STEPS);
    for (const point of all) {
      const share = Math.min(1, most / (Math.hypot(point.dx, point.dy) + 1e-9));
      point.x += share * point.dx;
      point.y += share * point.dy;
    }
  }
  return points;
}

function fitted(axis, half) {
  const values = [...places.values()].map((point) => point[axis]);
  const low = Math.min(...values), high = Math.max(...values), scale = Math.min(2, 2 * half / (high - low));
  return (name) => scale * (places.get(name)[axis] - (low + high) / 2);
}

// Gives `group` one child for each item, and keeps those that it has under the same key.
function join(group, tag, items, update) {
  const old = new Map([...group.children].map((child) => [child.dataset.key, child]));
  for (const item of items) {
    const child = old.get(item.key) ?? group.appendChild(document.createElementNS(group.namespaceURI, tag));
    old.delete(child.dataset.key = item.key);
    update(child, item);
  }
  for (const child of old.values()) child.remove();
}

// A node is {key, name, score, classes}, and an edge is {from, to, weight, isReason} with keys for ends.
export function draw(svg, nodes, edges, directed, choose) {
  const names = nodes.map(({ key }) => key);
  const links = edges.map((edge) => ({ ...edge, key: JSON.stringify(directed ? [edge.from, edge.to] : [edge.from, edge.to].sort()) }));
  const newShape = JSON.stringify([[...names].sort(), links.map(({ key }) => key).sort()]);
  if (newShape !== shape) [places, shape] = [layOut(names, edges), newShape];

  const x = fitted("x", HALF_WIDTH), y = fitted("y", HALF_HEIGHT);
  const best = Math.max(...nodes.map(({ score }) => score), Number.MIN_VALUE);
  const radii = new Map(nodes.map(({ key, score }) => [key, 4 + 17 * Math.sqrt(score / best)]));
  const heaviest = Math.max(...edges.map(({ weight }) => weight));
  const isWeighted = edges.some(({ weight }) => weight !== heaviest);

  svg.querySelector("#links").classList.toggle("directed", directed);
  join(svg.querySelector("#links"), "path", links, (path, { from, to, weight, isReason }) => {
    const dx = x(to) - x(from), dy = y(to) - y(from), reach = 1 - radii.get(to) / Math.hypot(dx, dy);
    const r = radii.get(from);
    const course = from === to ? `c${3 * r} ${-3 * r} ${-r} ${-4 * r} ${-r / 2} ${-r}` : `l${reach * dx} ${reach * dy}`;
    path.setAttribute("d", `M${x(from)} ${y(from)}${course}`);
    path.setAttribute("stroke-width", (isWeighted ? 0.5 + 2.5 * weight / heaviest : 1) + (isReason ? 1 : 0));
    path.classList.toggle("reason", isReason);
  });
  join(svg.querySelector("#dots"), "circle", nodes, (circle, { key, name, score, classes }) => {
    circle.style.transform = `translate(${x(key)}px, ${y(key)}px)`;
    circle.setAttribute("r", radii.get(key));
    circle.setAttribute("class", classes);
    circle.onclick = () => choose(key);
    const tip = circle.firstChild ?? circle.appendChild(document.createElementNS(svg.namespaceURI, "title"));
    tip.textContent = `${name}: ${score.toPrecision(3)}`;
  });
  join(svg.querySelector("#labels"), "text", nodes, (text, { key, name, classes }) => {
    const letters = [...name], half = LONGEST_LABEL / 2;
    text.style.transform = `translate(${x(key)}px, ${y(key) + radii.get(key) + 11}px)`;
    text.setAttribute("class", classes);
    text.textContent = letters.length > LONGEST_LABEL + 2 ? [...letters.slice(0, half), "…", ...letters.slice(-half)].join("") : name;
  });
}
