// The panel beside the network: a flow's passages, an author's flows, or a phrase's path.
const MOST_STEPS = 100; // of a path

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
  return make("article", {}, ...opening, ...messagesOf(passage, "source"), ...messagesOf(passage, "target"),
    make("div", { class: "aside facts" }, facts.filter(Boolean).join(" · "), " ", passage.isEcho ? badge("echo") : ""));
}

function flowDetails(flow) {
  const wanted = flow.passages.filter((passage) => passage.isShown);
  const shown = wanted.filter((passage) => passage.target);
  const verdict = flow.isSupported ? "This flow is supported" : "This flow is not supported, so chance could explain it";
  const hidden = flow.passages.length - wanted.length;
  const missing = wanted.length - shown.length;
  const account = [
    flow.passages.length
      ? `It has ${counted(flow.passages.length, "passage")} in ${counted(flow.messages, "message")}.`
      : "No single passage is more likely copied than not.",
    hidden && `The filters hide ${number(hidden)}.`,
    missing && `The page has no room for ${number(missing)}.`,
    shown.length > 1 && "The longest comes first.",
  ];
  return [
    heading("What ", linkTo(flow.target), " takes from ", linkTo(flow.source)),
    make("p", { id: "verdict" }, `${verdict} (adjusted p ${flow.p_adjusted < 0.001 ? "" : "= "}${chance(flow.p_adjusted)}). `,
      account.filter(Boolean).join(" "), ...badgesOf(flow)),
    ...shown.map((passage) => passageCard(passage)),
  ];
}

function authorDetails(author) {
  const list = (title, all, end) => {
    const shown = all.filter((flow) => flow.isSupported && flow.isShown);
    const items = shown.map((flow) => make("li", {},
      make("a", { href: addressOfFlow(flow) }, isolated(flow[end].name)), `: ${counted(flow.words, "word")}`, ...badgesOf(flow)));
    const none = state.isFiltered ? "Nobody, among the supported flows that the filters show." : "Nobody, among the supported flows.";
    return [make("h3", {}, title), shown.length ? make("ul", { id: `${end}s` }, ...items) : make("p", {}, none)];
  };
  return [
    heading(isolated(author.name)),
    make("p", {}, `Wrote ${counted(author.words, "word")}.`, ...(author.group ? [" Group: ", isolated(author.group), "."] : [])),
    ...list(areEchoes ? "Echoes" : "Quotes", author.takes, "source"),
    ...list(areEchoes ? "Is echoed by" : "Is quoted by", author.gives, "target"),
  ];
}

function pathDetails() {
  const steps = passages.filter((passage) => passage.isShown).sort((a, b) => a.order - b.order);
  const cut = steps.length > MOST_STEPS ? ` The first ${MOST_STEPS} are shown.` : "";
  const account = steps.length
    ? `It was passed on in ${counted(steps.length, "passage")}, which stand in the order of time.${cut}`
    : "No passage on this page has these words.";
  return [
    heading("The path of “", isolated(state.phrase.trim()), "”"),
    make("p", {}, account, " The search covers the passages on this page, and not all the messages."),
    ...steps.slice(0, MOST_STEPS).map((passage) => passageCard(passage, make("h3", {},
      make("a", { href: addressOfFlow(passage.flow) }, isolated(passage.flow.source.name), " → ", isolated(passage.flow.target.name)),
      ...badgesOf(passage.flow)))),
  ];
}

function showDetails(usualFlow) {
  let parts = [heading("Passages"), make("p", {}, state.isFiltered ? "No flow matches the filters." : "No passage was found.")];
  if (state.flow) parts = flowDetails(state.flow);
  else if (state.author) parts = authorDetails(state.author);
  else if (state.phrase.trim()) parts = pathDetails();
  else if (usualFlow) parts = flowDetails(usualFlow);
  const printed = parts.filter((part) => part.tagName === "ARTICLE").length;
  byId("details").replaceChildren(
    ...parts,
    make("p", { class: "in-print" }, `This printout has ${number(printed)} of the ${counted(totals.passages, "passage")} that were found.`),
    make("button", { type: "button", onclick: () => document.querySelector('#flows [tabindex="0"]')?.focus() }, "Back to the flows"));
  byId("details").scrollTop = 0;
}
