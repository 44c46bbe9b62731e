// The class tree.

import { counted, element, reasons } from "./common.js";

/** Levels are unfolded while no more than this many classes show. */
const UNFOLDED = 30;
const MAX_FOUND = 200;

/** The label of each name that has one. */
let labels = new Map();
const shown = (name) => labels.get(name) ?? name;

function label(names, pick) {
  const button = (name) => {
    const onclick = (event) => {
      event.preventDefault();
      pick(name);
    };
    const beside = labels.has(name) && element("small", { className: "quiet" }, ` ${name}`);
    return element("button", { className: "class", title: "Show its members", onclick }, shown(name), beside);
  };
  return names.toSorted().flatMap((name, at) => [at > 0 && " ≡ ", button(name)]);
}

const leaf = (names, pick) => element("div", { className: "leaf" }, label(names, pick));

function openDepth(nodes) {
  let [level, count, depth] = [nodes[0].children, 0, 0];
  while (level.length > 0 && (count += level.length) <= UNFOLDED) {
    level = level.flatMap((at) => nodes[at].children);
    depth += 1;
  }
  return Math.max(depth, 1);
}

/** A class stands under each of its parents, so a branch is made only once it is opened. */
function branch(nodes, { names, children }, levelsOpen, pick) {
  if (children.length === 0) return leaf(names, pick);
  const details = element("details", {}, element("summary", {}, label(names, pick)));
  details.ontoggle = () => {
    if (details.children.length > 1) return;
    const below = children.map((at) => nodes[at]);
    below.sort((one, other) => shown(one.names[0]).localeCompare(shown(other.names[0])));
    const branches = below.map((node) => branch(nodes, node, levelsOpen - 1, pick));
    details.append(element("div", { className: "branch" }, branches));
  };
  details.open = levelsOpen > 0;
  return details;
}

/** The whole tree, or the classes whose names or labels hold `wanted`. */
export function tree({ nodes, unsatisfiable, verdict, labels: given }, wanted, pick) {
  if (labels.size === 0) labels = new Map(Object.entries(given));
  if (wanted) {
    const fits = (name) => `${name}\n${shown(name)}`.toLowerCase().includes(wanted.toLowerCase());
    const found = [...nodes.flatMap((node) => node.names), ...unsatisfiable].filter(fits);
    found.sort((one, other) => shown(one).length - shown(other).length || one.localeCompare(other));
    const count = element("p", { className: "quiet" }, counted(found.length, "match", "matches"));
    return [...found.slice(0, MAX_FOUND).map((name) => leaf([name], pick)), count];
  }
  const empty = element(
    "details",
    { className: "unsatisfiable" },
    element("summary", {}, `unsatisfiable (${unsatisfiable.length})`),
    element("div", { className: "branch" }, unsatisfiable.toSorted().map((name) => leaf([name], pick))),
  );
  const top = branch(nodes, nodes[0], openDepth(nodes), pick);
  return [top, unsatisfiable.length > 0 && empty, reasons(verdict)].filter(Boolean);
}
