// Ties the parts of the page together.

import { byId, counted, element, failure, note, view } from "./common.js";
import { Editor } from "./editor.js";
import { askRelatives } from "./relatives.js";
import { downloads, program, results, status } from "./results.js";
import { tree } from "./tree.js";
import { isUpdate, sendUpdate } from "./update.js";

const FIRST_QUERY = "SELECT ?thing ?class {\n  ?thing a ?class .\n}\nLIMIT 100";

const editor = new Editor(run);
/** The query that was run last. Aborting its requests makes the server stop their work. */
let current = null;

async function run() {
  current?.controller.abort();
  editor.declarePrefixes();
  const [query, controller] = [editor.text, new AbortController()];
  const mine = (current = { query, controller, shown: new Set(isUpdate(query) ? ["program", "plan"] : []) });
  history.replaceState(null, "", `#${new URLSearchParams({ query })}`);
  byId("stop").hidden = false;
  byId("status").replaceChildren(element("span", { className: "quiet" }, "Running…"));
  byId("results").ariaBusy = true;
  byId("downloads").replaceChildren();
  if (!byId("dl-query").hidden) select("results");
  showProgram();
  try {
    await (isUpdate(query) ? showUpdate : showRows)(query, controller.signal);
  } catch (error) {
    if (mine !== current) return;
    byId("status").replaceChildren();
    byId("results").replaceChildren(controller.signal.aborted ? note("Stopped.") : failure(error));
    select("results");
  }
  byId("stop").hidden = true;
  byId("results").ariaBusy = false;
}

async function showRows(query, signal) {
  const answer = await view("rows", { query }, signal);
  const report = (error) => byId("results").prepend(failure(error));
  byId("status").replaceChildren(...status(answer));
  byId("results").replaceChildren(...results(query, answer, signal));
  byId("downloads").replaceChildren(...downloads(query, answer, report));
}

async function showUpdate(update, signal) {
  for (const panel of ["program", "plan"]) byId(panel).replaceChildren(note(`An update has no ${panel}.`));
  byId("results").replaceChildren(...(await sendUpdate(update, signal)));
  byId("status").replaceChildren();
  select("results");
  load();
}

/** Fills the open tab, if it shows the program or the plan of the query. */
async function showProgram() {
  const [mine, panel] = [current, ["program", "plan"].find((id) => !byId(id).hidden)];
  if (!mine || !panel || mine.shown.has(panel)) return;
  mine.shown.add(panel);
  byId(panel).replaceChildren(note("Working…"));
  const asked = view(panel, { query: mine.query }, mine.controller.signal);
  const shown = await asked.then(program, (error) => note(error.message));
  if (mine === current) byId(panel).replaceChildren(shown);
}

function select(chosen) {
  for (const panel of ["results", "program", "plan", "dl-query"]) {
    byId(panel).hidden = panel !== chosen;
    byId(`${panel}-tab`).ariaSelected = panel === chosen;
  }
  byId("downloads").hidden = chosen === "dl-query";
  showProgram();
}

/** Lists the members of a class, or asks about it where the DL Query tab is open. */
function showMembers(name) {
  if (!byId("dl-query").hidden) {
    byId("expression").value = name;
    return askRelatives();
  }
  const query = `SELECT ?member {\n  ?member a ${name} .\n}`;
  editor.text = editor.missingPrefixes(query) + query;
  select("results");
  run();
}

async function loadVocabulary() {
  const vocabulary = await view("vocabulary");
  editor.learn(vocabulary);
  byId("token").hidden = !vocabulary.needsToken;
  byId("summary").textContent = [
    counted(vocabulary.statements, "statement"),
    counted(vocabulary.classes.length, "class", "classes"),
    counted(vocabulary.properties.length, "property", "properties"),
  ].join(" · ");
}

async function loadClasses() {
  const [classes, filter] = [await view("classes"), byId("class-filter")];
  filter.oninput = () => {
    const shown = element("div", {}, tree(classes, filter.value.trim(), showMembers));
    byId("classes").replaceChildren(shown);
  };
  filter.oninput();
}

function load() {
  loadVocabulary().catch((error) => byId("results").replaceChildren(failure(error)));
  loadClasses().catch((error) => byId("classes").replaceChildren(failure(error)));
}

/** A link fills the editor, but runs nothing. */
function followLink() {
  editor.text = new URLSearchParams(location.hash.slice(1)).get("query") ?? FIRST_QUERY;
}

byId("run").onclick = run;
byId("stop").onclick = () => current.controller.abort();
byId("results-tab").onclick = () => select("results");
byId("program-tab").onclick = () => select("program");
byId("plan-tab").onclick = () => select("plan");
byId("dl-query-tab").onclick = () => select("dl-query");
byId("ask").onclick = byId("kind").onchange = byId("direct").onchange = askRelatives;
byId("expression").onkeydown = (event) => {
  if (event.key === "Enter") askRelatives();
};
byId("endpoint").textContent = new URL("sparql", location.href).href;
addEventListener("hashchange", followLink);
followLink();
load();
