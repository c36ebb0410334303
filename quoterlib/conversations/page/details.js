// The panel beside the network: a flow's passages, an author's flows, or a phrase's path.
const CARDS_AT_A_TIME = 100;
let mostCards = CARDS_AT_A_TIME;

const heading = (...children) => make("h2", { id: "details-heading", tabindex: -1 }, ...children);

function messagesOf(passage, end) {
  return passage[end].map(([time, before, marked, after]) => make("div", { class: end },
    make("div", { class: "aside" }, isolated(passage.flow[end].name), ` · ${time}`),
    make("p", { class: "message", dir: "auto" }, before, make("mark", {}, marked), after)));
}

function passageCard(passage, ...opening) {
  const facts = [
    counted(passage.length, "word"),
    passage.edits && `${number(passage.edits)} changed`,
    `probability ${passage.probability.toFixed(2)}`,
    channels.length > 1 && channels[passage.channel],
  ];
  const alone = passage.text ? [make("p", { class: "message", dir: "auto" }, make("mark", {}, passage.text))] : [];
  const messages = passage.target ? [...messagesOf(passage, "source"), ...messagesOf(passage, "target")] : alone;
  return make("article", {}, ...opening, ...messages,
    make("div", { class: "aside facts" }, facts.filter(Boolean).join(" · "), " ", passage.isEcho ? badge("echo") : ""));
}

function cardsOf(some, cardOf) {
  const onclick = () => {
    const { scrollTop } = byId("details");
    show(mostCards + 4 * CARDS_AT_A_TIME);
    byId("details").scrollTop = scrollTop;
  };
  const more = some.length > mostCards ? [make("button", { type: "button", onclick }, `Show more of the ${number(some.length)} passages`), " "] : [];
  return [...some.slice(0, mostCards).map(cardOf), ...more];
}

// The table's words are an expectation, which the listed passages need not add up to.
function whyWordsDiffer(flow) {
  const listed = flow.passages.reduce((sum, passage) => sum + passage.length, 0);
  if (!listed || Math.abs(listed - flow.words) <= 0.1 * flow.words) return "";
  const rest = listed < flow.words ? ", and so adds matches that are too doubtful to list" : "";
  return `Those hold ${counted(listed, "word")}. The table's ${number(flow.words)} counts each word by its probability${rest}.`;
}

function flowDetails(flow) {
  const wanted = flow.passages.filter((passage) => passage.isShown);
  const verdict = flow.isSupported ? "This flow is supported" : "This flow is not supported, so chance could explain it";
  const hidden = flow.passages.length - wanted.length;
  const missing = wanted.filter((passage) => passage.text && !passage.target).length;
  const account = [
    flow.passages.length
      ? `It has ${counted(flow.passages.length, "passage")} in ${counted(flow.messages, "message")}.`
      : "No single passage is more likely copied than not.",
    whyWordsDiffer(flow),
    hidden && `The filters hide ${number(hidden)}.`,
    missing && `The page has no room for the messages around ${number(missing)}.`,
    wanted.length > 1 && "The longest comes first.",
  ];
  return [
    heading("What ", linkTo(flow.target), " takes from ", linkTo(flow.source)),
    make("p", { id: "verdict" }, `${verdict} (adjusted p ${flow.p_adjusted < 0.001 ? "" : "= "}${chance(flow.p_adjusted)}). `,
      account.filter(Boolean).join(" "), ...badgesOf(flow)),
    ...cardsOf(wanted, (passage) => passageCard(passage)),
  ];
}

function authorDetails(author) {
  const list = (title, all, end) => {
    const shown = all.filter((flow) => flow.isSupported);
    const items = shown.map((flow) => make("li", {},
      make("a", { href: addressOfFlow(flow) }, isolated(flow[end].name)), `: ${counted(flow.words, "word")}`, ...badgesOf(flow)));
    return [make("h3", {}, title), shown.length ? make("ul", { id: `${end}s` }, ...items) : make("p", {}, "Nobody, among the supported flows.")];
  };
  const hidden = [...author.takes, ...author.gives].filter((flow) => flow.isSupported && !flow.isShown).length;
  return [
    heading(isolated(author.name)),
    make("p", {}, `Wrote ${counted(author.words, "word")}.`, ...(author.group ? [" Group: ", isolated(author.group), "."] : [])),
    ...(hidden ? [make("p", {}, `These are all their supported flows. The filters hide ${number(hidden)} of them elsewhere.`)] : []),
    ...list(areEchoes ? "Echoes" : "Quotes", author.takes, "source"),
    ...list(areEchoes ? "Is echoed by" : "Is quoted by", author.gives, "target"),
  ];
}

function pathDetails() {
  const steps = passages.filter((passage) => passage.isShown).sort((a, b) => a.order - b.order);
  const words = wordsOf(state.phrase);
  const hidden = passages.filter((passage) => words && !passage.isShown && hasPhrase(passage, words)).length;
  const account = [
    steps.length && `It was passed on in ${counted(steps.length, "passage")}, which stand in the order of time.`,
    hidden && `The filters hide ${counted(hidden, "passage")} with these words.`,
  ].filter(Boolean).join(" ") || "No passage on this page has these words.";
  return [
    heading("The path of “", isolated(state.phrase.trim()), "”"),
    make("p", {}, account, " The search covers the passages on this page, and not all the messages."),
    ...cardsOf(steps, (passage) => passageCard(passage, make("h3", {},
      make("a", { href: addressOfFlow(passage.flow) }, isolated(passage.flow.source.name), " → ", isolated(passage.flow.target.name)),
      ...badgesOf(passage.flow)))),
  ];
}

function showDetails(usualFlow) {
  let parts = [heading("Passages"), make("p", {}, state.isFiltered ? "No flow matches the filters." : "No passage was found.")];
  if (state.flow) parts = flowDetails(state.flow);
  else if (state.author) parts = authorDetails(state.author);
  else if (state.asksForFlow) parts = [heading("No such flow"), make("p", {}, "This page has no flow between the two authors in its address.")];
  else if (state.asksForAuthor) parts = [heading("No such author"), make("p", {}, "This page has no flow with the author in its address.")];
  else if (state.phrase.trim()) parts = pathDetails();
  else if (usualFlow) parts = flowDetails(usualFlow);
  const printed = parts.filter((part) => part.tagName === "ARTICLE").length;
  byId("details").replaceChildren(
    ...parts,
    make("p", { class: "in-print" }, `This printout has ${number(printed)} of the ${counted(totals.passages, "passage")} that were found.`),
    make("button", { type: "button", onclick: () => document.querySelector('#flows [tabindex="0"]')?.focus() }, "Back to the flows"));
  byId("details").scrollTop = 0;
}
