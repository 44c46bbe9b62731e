// Questions about a class expression.

import { byId, element, failure, note, reasons, view } from "./common.js";
import { cell, status } from "./results.js";

let controller = null;

/** Asks what the form says, and shows the answer below it. */
export async function askRelatives() {
  controller?.abort();
  const { signal } = (controller = new AbortController());
  const fields = { class: byId("expression").value, kind: byId("kind").value, direct: byId("direct").checked };
  if (!fields.class.trim()) return;
  byId("relatives").replaceChildren(note("Reasoning…"));
  const shown = await view("relatives", fields, signal).then(list, (error) => [failure(error)]);
  if (!signal.aborted) byId("relatives").replaceChildren(...shown.filter(Boolean));
}

function list(answer) {
  const rows = answer.rows.map((cells) => element("tr", {}, cells.map(cell)));
  return [
    element("div", { className: "bar" }, status(answer)),
    reasons(answer.verdict),
    element("table", {}, element("tbody", {}, rows)),
    rows.length < answer.count && note(`These are the first ${rows.length}. The command “hornpipe find” lists all.`),
  ];
}
