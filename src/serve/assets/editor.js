// A transparent text area over a coloured copy of its text, with completion.

import { byId, element } from "./common.js";

const KEYWORDS = `SELECT CONSTRUCT DESCRIBE ASK WHERE PREFIX BASE DISTINCT REDUCED FILTER OPTIONAL
  UNION MINUS EXISTS NOT IN BIND AS VALUES UNDEF GROUP BY HAVING ORDER ASC DESC LIMIT OFFSET COUNT SUM
  MIN MAX AVG SAMPLE GROUP_CONCAT BOUND STR LANG DATATYPE REGEX CONTAINS STRSTARTS CONCAT COALESCE
  IF GRAPH INSERT DELETE DATA WITH USING CLEAR DROP COPY MOVE ADD`.split(/\s+/);
const BUILT_IN = `rdf:type rdfs:label rdfs:comment rdfs:subClassOf rdfs:subPropertyOf rdfs:domain
  rdfs:range owl:sameAs owl:differentFrom owl:equivalentClass owl:Thing owl:Class owl:onProperty
  owl:someValuesFrom`.split(/\s+/);
const TOKEN = new RegExp(
  [
    /(?<comment>#.*)/,
    /(?<iri><[^<>"\s]*>)/,
    /(?<literal>"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')/,
    /(?<variable>[?$][\p{L}\p{N}_]+)/u,
    /(?<name>[\p{L}\p{N}_-]*:[\p{L}\p{N}_-]*)/u,
    /(?<word>[\p{L}\p{N}_]+)/u,
  ].map((part) => part.source).join("|"),
  "gu",
);
const MAX_COMPLETIONS = 12;
/** A longer text is shown plain, so that typing stays quick. */
const MAX_COLOURED = 50_000;

function tokens(text) {
  return Array.from(text.matchAll(TOKEN), ({ groups, index, 0: word }) => {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined);
    const isKeyword = word === "a" || KEYWORDS.includes(word.toUpperCase());
    return { kind: isKeyword ? "keyword" : kind, word, start: index, end: index + word.length };
  });
}

const prefixOf = (name) => name.slice(0, name.indexOf(":"));

export class Editor {
  #area = byId("query");
  #backdrop = byId("backdrop");
  #list = byId("completions");
  #prefixes = new Map();
  #names = [];
  /** The completions on offer, the chosen one's position, and where the text they replace starts. */
  #offer = null;

  constructor(run) {
    this.#area.addEventListener("input", (event) => {
      this.#paint();
      const isTyping = event.data?.length === 1 || (this.#offer && event.data === null);
      if (isTyping) this.#suggest(false);
      else this.#close();
    });
    this.#area.addEventListener("keydown", (event) => {
      if (!event.isComposing && this.#press(event, run)) event.preventDefault();
    });
    for (const type of ["blur", "click"]) this.#area.addEventListener(type, () => this.#close());
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    this.#area.value = text;
    this.#paint();
  }

  learn({ prefixes, classes, properties }) {
    this.#prefixes = new Map(prefixes);
    const all = (words, kind) => words.map((word) => ({ word, kind }));
    this.#names = [
      ...all(classes, "class"),
      ...all(properties, "property"),
      ...all(BUILT_IN, "built in"),
      ...all(prefixes.map(([name]) => `${name}:`), "prefix"),
      ...all(KEYWORDS, "keyword"),
    ];
  }

  /** The PREFIX lines that a query lacks, as far as the input has them. */
  missingPrefixes(text) {
    const all = tokens(text).filter(({ kind }) => kind !== "comment");
    const names = all.filter(({ kind }) => kind === "name");
    const declared = all.filter((_, at) => all[at - 1]?.word.toUpperCase() === "PREFIX");
    const missing = new Set(names.map(({ word }) => prefixOf(word)));
    for (const { word } of declared) missing.delete(prefixOf(word));
    const known = [...missing].filter((name) => this.#prefixes.has(name));
    return known.map((name) => `PREFIX ${name}: <${this.#prefixes.get(name)}>\n`).join("");
  }

  declarePrefixes() {
    const lines = this.missingPrefixes(this.text);
    if (!lines) return;
    const caret = this.#area.selectionStart + lines.length;
    this.#replace(0, 0, lines);
    this.#area.setSelectionRange(caret, caret);
  }

  #paint() {
    const text = this.text;
    const pieces = [];
    let done = 0;
    for (const { kind, word, start, end } of text.length > MAX_COLOURED ? [] : tokens(text)) {
      pieces.push(text.slice(done, start), element("span", { className: kind, textContent: word }));
      done = end;
    }
    this.#backdrop.replaceChildren(...pieces, `${text.slice(done)}\n`);
  }

  /** Whether the key was dealt with. */
  #press(event, run) {
    const offer = this.#offer;
    const isCommand = event.ctrlKey || event.metaKey;
    if (isCommand && event.key === "Enter") {
      this.#close();
      run();
    } else if (isCommand && event.key === " ") {
      this.#suggest(true);
    } else if (offer && (event.key === "Enter" || event.key === "Tab")) {
      this.#accept(offer.chosen);
    } else if (offer && (event.key === "ArrowDown" || event.key === "ArrowUp")) {
      const count = offer.entries.length;
      this.#choose((offer.chosen + (event.key === "ArrowDown" ? 1 : count - 1)) % count);
    } else {
      if (/^(Escape|Arrow|Home|End|Page)/.test(event.key)) this.#close();
      return false;
    }
    return true;
  }

  #suggest(wasAsked) {
    const caret = this.#area.selectionStart;
    const all = tokens(this.text);
    const token = all.find(({ start, end }) => start < caret && caret <= end);
    const start = token?.start ?? caret;
    const typed = this.text.slice(start, caret);
    const isCode = !["comment", "iri", "literal"].includes(token?.kind);
    const isDue = wasAsked || typed.length > 1 || typed === ":";
    const variables = all.filter((other) => other.kind === "variable" && other !== token);
    const words = [...new Set(variables.map(({ word }) => word))];
    const known = [...this.#names, ...words.map((word) => ({ word, kind: "variable" }))];
    // A finished word gets no list, or Enter would not start a new line.
    const isWhole = !typed.endsWith(":") && known.some(({ word }) => word === typed);
    if (!isCode || !isDue || (!wasAsked && (isWhole || token.kind === "keyword"))) {
      return this.#close();
    }
    const lower = typed.toLowerCase();
    const fits = ({ word }) => {
      const local = word.split(/[:#/]/).pop();
      return word !== typed && [word, local].some((part) => part.toLowerCase().startsWith(lower));
    };
    const entries = known.filter(fits).slice(0, MAX_COMPLETIONS);
    if (entries.length === 0) return this.#close();
    this.#offer = { entries, start, chosen: 0 };
    this.#show();
  }

  #show() {
    const option = ({ word, kind }, at) => {
      const onmousedown = (event) => {
        event.preventDefault();
        this.#accept(at);
      };
      const properties = { id: `completion-${at}`, role: "option", onmousedown };
      return element("li", properties, element("span", {}, word), element("small", {}, kind));
    };
    this.#list.replaceChildren(...this.#offer.entries.map(option));
    const word = this.#rectangleAt(this.#offer.start);
    const frame = this.#backdrop.getBoundingClientRect();
    this.#list.hidden = false;
    const left = Math.min(word.left - frame.left, frame.width - this.#list.offsetWidth);
    this.#list.style.left = `${Math.max(0, left)}px`;
    this.#list.style.top = `${word.bottom - frame.top + 4}px`;
    this.#choose(0);
  }

  /** Where a character of the text is on the screen. */
  #rectangleAt(offset) {
    const walker = document.createTreeWalker(this.#backdrop, NodeFilter.SHOW_TEXT);
    while (walker.nextNode() && offset >= walker.currentNode.length) {
      offset -= walker.currentNode.length;
    }
    const range = new Range();
    range.setStart(walker.currentNode, offset);
    range.setEnd(walker.currentNode, offset + 1);
    return range.getBoundingClientRect();
  }

  #choose(chosen) {
    this.#offer.chosen = chosen;
    [...this.#list.children].forEach((option, at) => (option.ariaSelected = at === chosen));
    this.#area.setAttribute("aria-activedescendant", `completion-${chosen}`);
  }

  #accept(position) {
    const { entries, start } = this.#offer;
    const { word, kind } = entries[position];
    const isDeclaration = kind === "prefix" && /\bPREFIX\s+$/i.test(this.text.slice(0, start));
    const namespace = isDeclaration ? ` <${this.#prefixes.get(prefixOf(word))}>` : "";
    this.#replace(start, this.#area.selectionStart, word + namespace);
    this.declarePrefixes();
    if (kind === "prefix" && !isDeclaration) this.#suggest(true);
  }

  #replace(start, end, text) {
    this.#area.focus();
    this.#area.setSelectionRange(start, end);
    // Only the old command keeps the history for undo.
    if (!document.execCommand("insertText", false, text)) {
      this.#area.setRangeText(text, start, end, "end");
    }
    this.#paint();
    this.#close();
  }

  #close() {
    this.#offer = null;
    this.#list.hidden = true;
    this.#area.removeAttribute("aria-activedescendant");
  }
}
