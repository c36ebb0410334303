"use strict";
// The data, and what the reader has chosen. The choice lives in the address, so Back and reload keep it.
//
// author   name, words, group; and if it is drawn: place, cluster
// flow     source and target (authors), quotes, words, p_adjusted, messages, isOnePerson;
//          and if it is drawn: arrow, which is its bend's x and y, and its head's x, y and heading
// passage  flow, order (in time), period, channel, length, edits, probability, and unless anonymous: text;
//          and if its messages are here: source and target, each a list of [time, before, marked, after]
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { authors, flows, passages, periods, channels, totals } = data;
const areEchoes = data.counted === "echoes";
const verb = areEchoes ? "echoes" : "quotes";
const SUPPORTED = 0.05;
const LONGEST_ECHO = 2;

for (const author of authors) Object.assign(author, { takes: [], gives: [] });
for (const flow of flows) {
  flow.source = authors[flow.source];
  flow.target = authors[flow.target];
  flow.isSupported = flow.p_adjusted <= SUPPORTED;
  flow.passages = [];
  flow.source.gives.push(flow);
  flow.target.takes.push(flow);
}
for (const passage of passages) {
  passage.flow = flows[passage.flow];
  passage.isEcho = passage.length <= LONGEST_ECHO;
  passage.flow.passages.push(passage);
}
const authorNamed = new Map(authors.map((author) => [author.name, author]));

const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 0 });
const counted = (value, one, many = `${one}s`) => `${number(value)} ${number(value) === "1" ? one : many}`;
const chance = (p) => (p < 0.001 ? "< 0.001" : p.toFixed(3));

// Children that are strings become text nodes, so nothing from the conversation is ever read as markup.
function make(tag, attributes = {}, ...children) {
  const isDrawn = ["g", "rect", "path", "polygon", "circle", "text", "title"].includes(tag);
  const node = isDrawn ? document.createElementNS(byId("network").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

const isolated = (text) => make("bdi", {}, text);
const badge = (text) => make("span", { class: "badge" }, text);

// A search ignores case, and the accents of Latin letters.
const PLAIN_LETTERS = { ø: "o", ł: "l", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe" };
const folded = (text) => text.normalize("NFKD").toLowerCase()
  .replace(/(?<=\p{sc=Latin})\p{M}+/gu, "").replace(/[øłđıßæœ]/g, (letter) => PLAIN_LETTERS[letter]).normalize("NFC");

function wordsOf(text) {
  const words = folded(text).match(/\p{sc=Han}|\p{sc=Hiragana}|\p{sc=Katakana}|[\p{L}\p{M}\p{N}]+/gu);
  return words ? ` ${words.join(" ")} ` : "";
}

function readState() {
  const given = new URLSearchParams(location.hash.slice(1));
  const target = authorNamed.get(given.get("target"));
  const placeOf = (name, usual) => (periods.includes(name) ? periods.indexOf(name) : usual);
  return {
    flow: target?.takes.find((flow) => flow.source.name === given.get("source")),
    author: authorNamed.get(given.get("author")),
    asksForFlow: given.has("source") || given.has("target"),
    asksForAuthor: given.has("author"),
    from: placeOf(given.get("from"), 0),
    to: placeOf(given.get("to"), periods.length - 1),
    channel: channels.indexOf(given.get("channel")),
    phrase: given.get("phrase") ?? "",
    name: given.get("name") ?? "",
    hideSingle: given.has("hideSingle"),
    hideEchoes: given.has("hideEchoes"),
  };
}
let state = readState();

// The present address with these changes. An empty value takes its key out.
function addressWith(changes) {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const [key, value] of Object.entries(changes)) {
    if (value) given.set(key, value);
    else given.delete(key);
  }
  return `#${given}`;
}

const NO_CHOICE = { source: "", target: "", author: "" };
const addressOfFlow = (flow) => addressWith({ ...NO_CHOICE, source: flow.source.name, target: flow.target.name });
const addressOfAuthor = (author) => addressWith({ ...NO_CHOICE, author: author.name });
const linkTo = (author) => make("a", { href: addressOfAuthor(author) }, isolated(author.name));

function hasPhrase(passage, words) {
  passage.words ??= wordsOf(passage.text ?? "");
  return passage.words.includes(words);
}

// Gives each passage and flow its `isShown`. A passage `isInTimeline` if only its time could hide it.
function applyFilters() {
  const words = wordsOf(state.phrase);
  const name = folded(state.name.trim());
  const limitsPassages = Boolean(
    state.from > 0 || state.to < periods.length - 1 || state.channel >= 0 || state.phrase.trim() || state.hideEchoes);
  for (const flow of flows) {
    const hasName = !name || [flow.source, flow.target].some((author) => (author.folded ??= folded(author.name)).includes(name));
    const isWanted = hasName && !(state.hideSingle && flow.messages === 1);
    for (const passage of flow.passages) {
      passage.isInTimeline = isWanted
        && (state.channel < 0 || passage.channel === state.channel)
        && !(state.hideEchoes && passage.isEcho)
        && (!state.phrase.trim() || (words !== "" && hasPhrase(passage, words)));
      passage.isShown = passage.isInTimeline && state.from <= passage.period && passage.period <= state.to;
    }
    flow.isShown = isWanted && (!limitsPassages || flow.passages.some((passage) => passage.isShown));
  }
  state.isFiltered = limitsPassages || state.hideSingle || name !== "";
}

function badgesOf(flow) {
  const marks = [
    !flow.isSupported && "not supported",
    flow.messages === 1 && "one message",
    flow.isOnePerson && "perhaps one person",
    flow.passages.length > 0 && flow.passages.every((passage) => passage.isEcho) && "only echoes",
  ];
  return marks.filter(Boolean).flatMap((text) => [" ", badge(text)]);
}
