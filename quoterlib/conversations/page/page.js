// The findings, the filters and the table, and what redraws the page when the address changes.
const ROWS_AT_A_TIME = 25;
const DATE_PIXELS = 135; // the room for one date under the timeline
const COLUMNS = [
  { title: "source", value: (flow) => flow.source.name, shown: String },
  { title: "target", value: (flow) => flow.target.name, shown: String },
  { title: data.counted, value: (flow) => flow.quotes, shown: (value) => value.toFixed(1), isFalling: true },
  { title: "words", value: (flow) => flow.words, shown: number, isFalling: true },
  { title: "adjusted p", value: (flow) => flow.p_adjusted, shown: chance },
];
const table = { column: null, isFalling: false, rows: ROWS_AT_A_TIME };

function showFindings() {
  const supported = flows.filter((flow) => flow.isSupported);
  const largest = supported.find((flow) => !flow.isOnePerson) ?? supported[0];
  const doubles = supported.filter((flow) => flow.isOnePerson).length;
  const sentences = [...(data.title ? ["In ", isolated(data.title), " there"] : ["There"]), ` are ${counted(totals.words, "word")} by ${counted(totals.authors, "author")}. `];
  if (largest) {
    sentences.push(
      `In ${counted(totals.supported, "pair")}, one author repeats the other's words more than chance explains. `,
      largest.messages > 1 ? "The largest flow that runs through several messages is from " : "The largest flow is from ",
      isolated(largest.source.name), " to ", isolated(largest.target.name),
      `, with about ${counted(largest.words, "word")}. `);
    if (totals.isMostQuotedAlone && totals.mostQuoted.targets > 1) {
      sentences.push(isolated(totals.mostQuoted.name), ` is ${areEchoes ? "echoed" : "quoted"} by ${number(totals.mostQuoted.targets)} authors, more than anyone else. `);
    }
    if (doubles) {
      sentences.push(`In ${counted(doubles, "pair")}, the two names may be one person. `);
    }
    if (totals.onOneMessage) {
      const rest = totals.onOneMessage === 1 ? "rests" : "rest";
      sentences.push(`${counted(totals.onOneMessage, "flow")} ${rest} on one message, which may be pasted text.`);
    }
  } else {
    sentences.push("No author repeats another's words more than chance explains.");
  }
  byId("findings").append(...sentences);

  const cuts = [
    [supported.length, totals.supported, "supported flows, the largest"],
    [flows.length - supported.length, totals.unsupported, "flows that have some evidence but are not supported, the likeliest"],
    [passages.length, totals.passages, "passages"],
    [passages.filter((passage) => passage.target || !passage.text).length, passages.length, "passages with their messages"],
  ].filter(([shown, all]) => shown < all).map(([shown, all, what]) => `The page has ${number(shown)} of the ${number(all)} ${what}.`);
  byId("read").textContent = [data.read, ...cuts].join(" ");
  const always = ["Authors with no supported flow are not drawn.", data.isAnonymous ? "Names, words and exact times are left out." : "Long messages are shortened where … stands."];
  byId("left-out").append(...always.map((text) => make("li", {}, text)));
}

function showTimeline() {
  const counts = periods.map(() => 0);
  for (const passage of passages) {
    if (passage.isInTimeline && (passage.flow.isSupported || state.phrase.trim())) counts[passage.period] += 1;
  }
  const most = Math.max(...counts, 1);
  byId("timeline").replaceChildren(...periods.map((name, at) => {
    const isOnlyOne = state.from === at && state.to === at;
    const look = {
      class: state.from <= at && at <= state.to ? "within" : "",
      title: `${name}: ${counted(counts[at], "passage")}`,
      onclick: () => filterBy(isOnlyOne ? { from: "", to: "" } : { from: name, to: name }),
    };
    return make("div", look, make("span", { style: `height: ${(100 * counts[at]) / most}%` }));
  }));
  const step = Math.ceil(periods.length / Math.max(Math.floor(byId("timeline").clientWidth / DATE_PIXELS), 1));
  byId("dates").replaceChildren(...periods.flatMap((name, at) => (
    at % step || (at && at + step > periods.length) ? [] : [make("span", { style: `left: ${(100 * at) / periods.length}%` }, name)])));
}

function showFilters() {
  byId("from").selectedIndex = state.from;
  byId("to").selectedIndex = state.to;
  byId("channel").selectedIndex = state.channel + 1;
  for (const key of ["phrase", "name"]) {
    if (byId(key).value !== state[key]) byId(key).value = state[key];
  }
  for (const key of ["hideSingle", "hideEchoes"]) byId(key).checked = state[key];
  byId("clear").hidden = !state.isFiltered;
  const shown = flows.filter((flow) => flow.isShown).length;
  const bars = state.phrase.trim() ? "the passages with this phrase" : "the passages of supported flows";
  const matching = shown
    ? `The filters show ${number(shown)} of ${counted(flows.length, "flow")}. Their numbers are still those of the whole conversation.`
    : "No flow matches the filters.";
  byId("filter-note").textContent = `The bars count ${bars} over time. ${state.isFiltered ? matching : "Choose one to see only its period."}`;
}

function listedFlows() {
  const listed = flows.filter((flow) => flow.isShown);
  if (!table.column) return listed;
  const { value } = table.column;
  const order = (a, b) => (typeof a === "string" ? a.localeCompare(b) : a - b);
  return listed.sort((a, b) => (table.isFalling ? -1 : 1) * order(value(a), value(b)));
}

// The table is one stop for the Tab key. The arrow keys move within it.
function onRowKey(event, flow) {
  const row = event.currentTarget;
  const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
  if (event.key === "Enter" || event.key === " ") go(addressOfFlow(flow));
  else if (next) next.focus();
  else return;
  event.preventDefault();
}

function showTable(listed, chosen) {
  COLUMNS.forEach((column, at) => {
    const direction = table.isFalling ? "descending" : "ascending";
    byId("columns").children[at].setAttribute("aria-sort", column === table.column ? direction : "none");
  });
  const shown = listed.slice(0, table.rows);
  const stop = shown.includes(chosen) ? chosen : shown[0];
  byId("flows").replaceChildren(...shown.map((flow) => make("tr", {
    class: `${flow.isSupported ? "supported" : ""} ${flow === chosen ? "chosen" : ""}`,
    tabindex: flow === stop ? 0 : -1,
    onclick: () => go(addressOfFlow(flow)),
    onkeydown: (event) => onRowKey(event, flow),
  },
  ...COLUMNS.map((column) => make("td", { "data-label": column.title }, isolated(column.shown(column.value(flow))))),
  make("td", {}, ...badgesOf(flow)))));
  const none = state.isFiltered ? "No flow matches the filters." : "No pair has any evidence of a flow.";
  byId("table-note").textContent = listed.length ? `Showing ${number(shown.length)} of ${counted(listed.length, "flow")}.` : none;
  byId("more").hidden = listed.length === shown.length;
}

function show(cards = CARDS_AT_A_TIME) {
  mostCards = cards;
  state = readState();
  applyFilters();
  const listed = listedFlows();
  const shown = flows.filter((flow) => flow.isShown); // however the table is sorted
  const usual = shown.find((flow) => flow.isSupported && !flow.isOnePerson) ?? shown[0];
  const showsUsual = !state.asksForFlow && !state.asksForAuthor && !state.phrase.trim();
  showFilters();
  showTimeline();
  showTable(listed, state.flow ?? (showsUsual ? usual : undefined));
  showDetails(usual);
  updateNetwork();
}

function focusDetails() {
  const title = byId("details-heading");
  title.focus({ preventScroll: true });
  const { top } = title.getBoundingClientRect();
  if (top < 0 || top > innerHeight - 150) byId("details").scrollIntoView();
}

// A choice is a step in the browser's history, and a filter is not.
function go(address) {
  if (address !== location.hash) history.pushState(null, "", address);
  show();
  focusDetails();
}

function filterBy(changes) {
  history.replaceState(null, "", addressWith(changes));
  table.rows = ROWS_AT_A_TIME;
  show();
}

function sortBy(column) {
  table.isFalling = table.column === column ? !table.isFalling : Boolean(column.isFalling);
  table.column = column;
  show();
}

function followAddress() {
  show();
  if (state.asksForFlow || state.asksForAuthor) focusDetails();
}

function listenToControls() {
  const on = (id, event, act) => byId(id).addEventListener(event, () => act(byId(id)));
  on("from", "change", (from) => filterBy({ from: periods[from.selectedIndex], to: periods[Math.max(from.selectedIndex, state.to)] }));
  on("to", "change", (to) => filterBy({ to: periods[to.selectedIndex], from: periods[Math.min(to.selectedIndex, state.from)] }));
  on("channel", "change", (channel) => filterBy({ channel: channels[channel.selectedIndex - 1] }));
  on("phrase", "input", (phrase) => filterBy({ ...NO_CHOICE, phrase: phrase.value }));
  on("name", "input", (name) => filterBy({ name: name.value }));
  for (const key of ["hideSingle", "hideEchoes"]) on(key, "change", (box) => filterBy({ [key]: box.checked && "1" }));
  on("clear", "click", () => filterBy({ from: "", to: "", channel: "", phrase: "", name: "", hideSingle: "", hideEchoes: "" }));
  on("skip", "click", focusDetails);
  on("more", "click", () => {
    table.rows += 4 * ROWS_AT_A_TIME;
    show();
  });
  addEventListener("hashchange", followAddress);
  addEventListener("resize", showTimeline);
  addEventListener("beforeprint", () => byId("more-read").setAttribute("open", ""));
}

byId("title").textContent = `Who ${verb} whom`;
document.title = [byId("title").textContent, data.title].filter(Boolean).join(": ");
byId(areEchoes ? "about-quotes" : "about-echoes").hidden = true;
byId("phrase-label").hidden = data.isAnonymous;
byId(data.isAnonymous ? "holds-messages" : "holds-none").hidden = true;
byId("echoes-label").hidden = !areEchoes;
for (const id of ["from", "to"]) byId(id).append(...periods.map((name) => make("option", {}, name)));
byId("channel").append(...["all", ...channels].map((name) => make("option", {}, name)));
byId("channel-label").hidden = channels.length < 2;
byId("columns").append(
  ...COLUMNS.map((column) => make("th", { scope: "col" }, make("button", { type: "button", onclick: () => sortBy(column) }, column.title))),
  make("th", { scope: "col", "aria-label": "remarks" }));
showFindings();
drawNetwork();
listenToNetwork();
listenToControls();
followAddress();
