// Running an update from the editor.

import { byId, counted, element, note, post } from "./common.js";

const PROLOGUE = /\s+|#.*|PREFIX\s*[^\s:]*:\s*<[^>]*>|BASE\s*<[^>]*>/iy;
const OPERATION = /(INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|ADD|COPY|MOVE)\b/iy;

export function isUpdate(text) {
  let position = (PROLOGUE.lastIndex = 0);
  while (PROLOGUE.test(text)) position = PROLOGUE.lastIndex;
  OPERATION.lastIndex = position;
  return OPERATION.test(text);
}

/** Sends the update, and gives what to show of its outcome. */
export async function sendUpdate(update, signal) {
  const token = byId("token").value;
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const answer = (await post("update", { update }, { signal, headers })).headers;
  const triples = (name) => counted(Number(answer.get(name)), "triple");
  const warnings = answer.get("Hornpipe-Warning")?.split(",") ?? [];
  return [
    note(`${triples("Hornpipe-Inserted")} inserted, ${triples("Hornpipe-Deleted")} deleted.`),
    ...warnings.map((text) => element("p", { className: "warning" }, decodeURIComponent(text.trim()))),
  ];
}
