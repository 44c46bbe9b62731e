// Elements and requests.

/** Characters that are invisible, or that reorder the text around them. */
const STEERING = /[\u0000-\u0008\u000b-\u001f\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g;

export const byId = (id) => document.getElementById(id);

export function printable(text) {
  const escape = (found) => `\\u${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}`;
  return text.replace(STEERING, escape);
}

/** Strings become text nodes, never markup. Children that are not truthy are left out. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat().filter(Boolean)) {
    made.append(typeof child === "string" ? printable(child) : child);
  }
  return made;
}

export const note = (text) => element("p", { className: "note" }, text);

export const failure = (error) => element("p", { className: "error", role: "alert" }, error.message);

export function counted(number, one, many = `${one}s`) {
  return `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
}

/** Posts a form. A refusal is thrown, with the server's message. */
export async function post(path, fields = {}, options = {}) {
  const request = { method: "POST", body: new URLSearchParams(fields), ...options };
  const response = await fetch(path, request).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("The server cannot be reached.");
  });
  if (!response.ok) throw new Error((await response.text()).trim() || response.statusText);
  return response;
}

export async function view(name, fields, signal) {
  return (await post(`page/${name}`, fields, { signal })).json();
}

/** Why a result is not proved complete. */
export function reasons(verdict) {
  if (verdict.keyword === "complete") return null;
  const lines = verdict.more ? [...verdict.reasons, `… and ${verdict.more} more`] : verdict.reasons;
  return element(
    "details",
    { className: "warning", open: lines.length <= 3 },
    element("summary", {}, `Completeness is not proved: ${verdict.text}`),
    element("ul", {}, lines.map((line) => element("li", {}, line))),
  );
}
