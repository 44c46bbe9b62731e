// A query's rows, their proofs and downloads, and its program.

import { counted, element, failure, note, post, printable, reasons, view } from "./common.js";

const FOR_ROWS = [
  ["CSV", "csv", "text/csv"],
  ["TSV", "tsv", "text/tab-separated-values"],
  ["JSON", "json", "application/sparql-results+json"],
];
const FOR_TRIPLES = [
  ["Turtle", "ttl", "text/turtle"],
  ["N-Triples", "nt", "application/n-triples"],
];
/** Deeper steps of a proof start folded. */
const OPEN_DEPTH = 8;

export function status({ form, count, milliseconds, verdict }) {
  const time = `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`;
  const size = counted(count, form === "triples" ? "triple" : "row");
  return [
    element("span", { className: "quiet" }, form === "boolean" ? time : `${size} in ${time}`),
    element("span", { className: `verdict ${verdict.keyword}` }, verdict.text),
  ];
}

export function results(query, answer, signal) {
  const { form, rows, count, verdict, warnings } = answer;
  const isCut = rows.length < count;
  return [
    reasons(verdict),
    ...warnings.map((warning) => element("p", { className: "warning" }, warning)),
    count > 0 || form === "boolean" ? table(query, answer, signal) : note("No rows."),
    isCut && note(`These are the first ${counted(rows.length, "row")}. A download has them all.`),
  ].filter(Boolean);
}

function table(query, { form, columns, rows, count }, signal) {
  const names = { table: columns, boolean: ["answer"], triples: ["subject", "predicate", "object"] };
  const row = (cells, question) => {
    const line = element("tr", {}, cells.map(cell));
    line.append(element("td", { className: "action" }, question && why(line, question, signal)));
    return line;
  };
  const question = (cells) => {
    const terms = cells.map((value) => ["term", value?.term ?? ""]);
    return form === "table" ? [["query", query], ...terms] : terms;
  };
  const body =
    form === "boolean"
      ? [row([{ short: `${count > 0}`, term: "" }], count > 0 && { query })]
      : rows.map((cells) => row(cells, question(cells)));
  const head = [...names[form].map((name) => element("th", {}, name)), element("td")];
  return element("table", {}, element("thead", {}, element("tr", {}, head)), element("tbody", {}, body));
}

export function cell(value) {
  if (!value) return element("td");
  const label = value.label && [" ", element("span", { className: "label" }, value.label)];
  const className = value.term.startsWith('"') ? "literal" : "name";
  return element("td", { className, title: printable(value.term) }, value.short, label);
}

function why(line, question, signal) {
  const button = element("button", { className: "why", ariaExpanded: false }, "why?");
  button.onclick = async () => {
    const opens = button.ariaExpanded === "false";
    button.ariaExpanded = opens;
    if (!opens) return line.nextSibling.remove();
    const place = element("td", { colSpan: line.cells.length }, note("Looking for a proof…"));
    line.after(element("tr", { className: "proof" }, place));
    const shown = (proof) => (proof ? step(proof, 0) : note("This is not found to follow from the input."));
    place.replaceChildren(await view("proof", question, signal).then(shown).catch(failure));
  };
  return button;
}

function step({ statement, reason, place, premises = [] }, depth) {
  const line = [
    element("code", {}, statement),
    element("span", { className: "reason" }, reason),
    place && element("span", { className: "place" }, place),
  ];
  if (premises.length === 0) return element("div", { className: "step leaf" }, line);
  const details = element("details", { className: "step" }, element("summary", {}, line));
  const unfold = () => {
    if (details.children.length > 1) return;
    const steps = premises.map((premise) => step(premise, depth + 1));
    details.append(element("div", { className: "branch" }, steps));
  };
  details.ontoggle = unfold;
  details.open = depth < OPEN_DEPTH;
  if (details.open) unfold();
  return details;
}

export function downloads(query, { form }, report) {
  const button = ([label, extension, accept]) => {
    const onclick = () => download(query, extension, accept).catch(report);
    return element("button", { onclick, title: `Download all results as ${label}` }, `↓ ${label}`);
  };
  return (form === "triples" ? FOR_TRIPLES : FOR_ROWS).map(button);
}

async function download(query, extension, accept) {
  const response = await post("sparql", { query, guarded: true }, { headers: { accept } });
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: `results.${extension}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function program(text) {
  const line = (rule) => element("span", { className: rule[0] === "#" ? "comment" : "" }, `${rule}\n`);
  return element("pre", {}, text.trimEnd().split("\n").map(line));
}
