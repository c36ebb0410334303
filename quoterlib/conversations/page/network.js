// The drawing of the supported flows. Arrowheads lie above all lines, and strong flows above weak ones.
const svg = byId("network");
const drawnAuthors = authors.filter((author) => author.place);
const drawnFlows = flows.filter((flow) => flow.arrow);
const groups = [...new Set(drawnAuthors.map((author) => author.group).filter(Boolean))].sort();
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c6d31", "#7b52ab", "#a3b500"];
const GREY = "#87919a";
const LABEL_PIXELS = 12.5;
const LEAST_DOT_PIXELS = 4.5; // its radius
const MOST_LABELS = 60;
// An author's flows are copied in front of a veil, which is much faster than fading thousands of others.
const veil = make("rect", { x: -1e6, y: -1e6, width: 2e6, height: 2e6 });
const front = make("g", { id: "front" });
const labels = make("g", { id: "labels" });
const view = { x: 0, y: 0, scale: 1, isFitted: true }; // its centre, and the pixels for each unit
let focusedAuthors = null;
let chosenFlows = [];

function colourOf(author) {
  const place = groups.length ? groups.indexOf(author.group) : author.cluster;
  return COLOURS[place] ?? GREY;
}

function drawNetwork() {
  const mostWords = Math.max(...drawnFlows.map((flow) => flow.words));
  const weakestFirst = [...drawnFlows].reverse();
  for (const flow of weakestFirst) {
    const [bendX, bendY, headX, headY, heading] = flow.arrow;
    const width = 1 + 4 * Math.sqrt(flow.words / mostWords);
    const onclick = () => go(addressOfFlow(flow));
    const title = () => make("title", {}, `${flow.target.name} ${verb} ${flow.source.name}`);
    const d = `M${flow.source.place} Q${bendX},${bendY} ${flow.target.place}`;
    const transform = `translate(${headX},${headY}) rotate(${heading}) scale(${5 + 0.7 * width})`;
    flow.line = make("path", { d, "stroke-width": width, onclick }, title());
    flow.head = make("polygon", { points: "1,0 -1,0.75 -0.6,0 -1,-0.75", transform, onclick }, title());
  }
  for (const author of drawnAuthors) {
    author.degree = [...author.takes, ...author.gives].filter((flow) => flow.arrow).length;
    author.radius = Math.min(5 + 1.6 * Math.sqrt(author.degree), 24);
    const [cx, cy] = author.place;
    const look = { cx, cy, r: author.radius, fill: colourOf(author), onclick: () => go(addressOfAuthor(author)) };
    author.dot = make("circle", look, make("title", {}, author.name));
  }
  drawnAuthors.sort((a, b) => b.degree - a.degree);
  svg.append(
    make("g", {}, ...weakestFirst.map((flow) => flow.line)),
    make("g", {}, ...weakestFirst.map((flow) => flow.head)),
    make("g", {}, ...drawnAuthors.map((author) => author.dot)),
    front,
    labels);
  svg.classList.toggle("small", drawnAuthors.length <= 6);
  svg.toggleAttribute("hidden", !drawnFlows.length);
  byId("zoom").hidden = !drawnFlows.length;
  byId("network-note").append(...networkNote());
  if (drawnFlows.length) byId("colour-key").append(...colourKey());
  fit();
}

function networkNote() {
  if (!drawnFlows.length) return ["No flow is supported."];
  const hasClusters = drawnAuthors.some((author) => author.cluster > 0);
  return [
    "An arrow runs from a source to its target, and is wider for more words. Choose an arrow or an author.",
    hasClusters ? " Authors who quote one another stand together. Scroll with Ctrl, or use + and −, to zoom." : "",
  ];
}

function colourKey() {
  const entry = (colour, ...text) => [" ", make("span", { style: `color: ${colour}` }, "●\u00a0"), ...text];
  const coloured = (colour) => drawnAuthors.filter((author) => colourOf(author) === colour);
  const entries = COLOURS.filter((colour) => coloured(colour).length).flatMap((colour) => {
    const [leader] = coloured(colour);
    return groups.length ? entry(colour, isolated(leader.group)) : entry(colour, "around ", isolated(shortName(leader)));
  });
  const others = coloured(GREY).length ? entry(GREY, "others") : [];
  const isOneCircle = !groups.length && drawnAuthors.every((author) => author.cluster === 0);
  const dots = isOneCircle ? [] : [groups.length ? " Groups:" : " Circles of authors:", ...entries, ...others];
  return [make("span", { style: "color: var(--chosen)" }, "━ "), "marks what you chose.", ...dots];
}

const shortName = (author) => author.name.replace(/ \(\S*@\S*\)$/, "");

function setClass(node, name) {
  if ((node.getAttribute("class") ?? "") !== name) node.setAttribute("class", name);
}

function updateNetwork() {
  const isChosen = (flow) => (state.author ? [flow.source, flow.target].includes(state.author) : flow === state.flow);
  const shown = drawnFlows.filter((flow) => flow.isShown);
  const chosen = shown.filter(isChosen);
  const endsOf = (some) => new Set(some.flatMap((flow) => [flow.source, flow.target]));
  const shownAuthors = endsOf(shown);
  focusedAuthors = state.author || state.flow?.arrow ? endsOf(chosen) : null;
  for (const flow of drawnFlows) {
    const look = !flow.isShown ? "off" : isChosen(flow) ? "chosen" : "";
    setClass(flow.line, look);
    setClass(flow.head, look);
  }
  for (const author of drawnAuthors) {
    author.isShown = shownAuthors.has(author);
    setClass(author.dot, author === state.author ? "chosen" : author.isShown ? "" : "far");
  }
  chosenFlows = chosen;
  showFront();
}

function showFront() {
  front.replaceChildren(...(state.author ? [veil, ...copiesOfChosen()] : []));
  placeLabels();
}

function copiesOfChosen() {
  const ends = [...new Set([...focusedAuthors, state.author])].filter((author) => author.dot);
  // A copy has no listener, and without one a click would fall through to a faded line.
  const copy = (part, address) => {
    const node = part.cloneNode(true);
    node.addEventListener("click", () => go(address()));
    return node;
  };
  const ofFlows = (part) => chosenFlows.map((flow) => copy(flow[part], () => addressOfFlow(flow)));
  const reaches = ofFlows("line");
  for (const line of reaches) setClass(line, "reach");
  return [...reaches, ...ofFlows("line"), ...ofFlows("head"), ...ends.map((author) => copy(author.dot, () => addressOfAuthor(author)))];
}

// As many names as fit without touching, the chosen and the best connected first.
function placeLabels() {
  const { width, height } = svg.getBoundingClientRect();
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `${LABEL_PIXELS}px ${getComputedStyle(svg).fontFamily}`;
  const focused = drawnAuthors.filter((author) => focusedAuthors?.has(author));
  const others = state.author ? [] : drawnAuthors.filter((author) => author.isShown);
  const onScreen = ([x, y]) => [(x - view.x) * view.scale + width / 2, (y - view.y) * view.scale + height / 2];
  const visible = state.author ? chosenFlows : drawnFlows.filter((flow) => flow.isShown);
  const marks = [...visible.map((flow) => flow.arrow.slice(2, 4)), ...drawnAuthors.map((author) => author.place)].map(onScreen);
  const boxes = [];
  const texts = [];
  for (const author of new Set([...(state.author?.place ? [state.author] : []), ...focused, ...others])) {
    const [dotX, dotY] = onScreen(author.place);
    if (dotX < 0 || dotX > width || dotY < 0 || dotY > height) continue;
    const name = shortName(author);
    const half = ruler.measureText(name).width / 2 + 3;
    if (2 * half > width) continue;
    const offset = Math.max(author.radius * view.scale, LEAST_DOT_PIXELS) + 4;
    const inside = (x) => Math.min(Math.max(x, half), width - half);
    const isFree = ([x, y]) => y > LABEL_PIXELS && y < height - 3 && boxes.every(
      (box) => Math.abs(box.x - x) > box.half + half || Math.abs(box.y - y) > LABEL_PIXELS + 3);
    const coversNothing = ([x, y]) => marks.every(
      ([markX, markY]) => Math.abs(markX - x) > half || markY > y + 4 || markY < y - LABEL_PIXELS - 1);
    const aboveAndBelow = [dotY - offset, dotY + offset + LABEL_PIXELS - 2].map((y) => [inside(dotX), y]);
    const beside = [dotX + offset + half, dotX - offset - half].filter((x) => x === inside(x)).map((x) => [x, dotY + 4]);
    const free = [...aboveAndBelow, ...beside].filter(isFree);
    if (!free.length) continue;
    const [x, y] = free.find(coversNothing) ?? free[0];
    boxes.push({ x, y, half });
    const place = { x: view.x + (x - width / 2) / view.scale, y: view.y + (y - height / 2) / view.scale };
    texts.push(make("text", { ...place, "font-size": LABEL_PIXELS / view.scale, onclick: (event) => clickName(author, event) }, name));
    if (texts.length === MOST_LABELS) break;
  }
  labels.replaceChildren(...texts);
}

// In a crowd a name can lie over an arrowhead, which is the smaller target and so gets the click.
function clickName(author, { clientX, clientY }) {
  const head = document.elementsFromPoint(clientX, clientY).find((node) => node.matches(state.author ? "#front polygon" : "polygon"));
  if (head) head.dispatchEvent(new MouseEvent("click"));
  else go(addressOfAuthor(author));
}

function showView() {
  const { width, height } = svg.getBoundingClientRect();
  const across = width / view.scale;
  const down = height / view.scale;
  svg.setAttribute("viewBox", `${view.x - across / 2} ${view.y - down / 2} ${across} ${down}`);
  svg.classList.toggle("zoomed", !view.isFitted);
  for (const author of drawnAuthors) author.dot.setAttribute("r", Math.max(author.radius, LEAST_DOT_PIXELS / view.scale));
  if (focusedAuthors) showFront();
  else placeLabels();
}

function fit() {
  if (!drawnFlows.length) return;
  const { width, height } = svg.getBoundingClientRect();
  const xs = drawnAuthors.map((author) => author.place[0]);
  const ys = drawnAuthors.map((author) => author.place[1]);
  const spanOf = (values) => Math.max(...values) - Math.min(...values) + 20;
  view.x = (Math.min(...xs) + Math.max(...xs)) / 2;
  view.y = (Math.min(...ys) + Math.max(...ys)) / 2;
  view.scale = Math.min((width - 60) / spanOf(xs), (height - 50) / spanOf(ys), 1.8);
  view.isFitted = true;
  showView();
}

// The point that is so many pixels from the centre stays where it is.
function zoom(factor, right = 0, down = 0) {
  const scale = Math.min(Math.max(view.scale * factor, 0.02), 8);
  view.x += right / view.scale - right / scale;
  view.y += down / view.scale - down / scale;
  view.scale = scale;
  view.isFitted = false;
  showView();
}

function zoomInOnChoice() {
  const chosen = state.author ?? state.flow?.source;
  if (view.isFitted && chosen?.place && drawnAuthors.length > 20) [view.x, view.y] = chosen.place;
  zoom(1.7);
}

function listenToNetwork() {
  byId("zoom-in").addEventListener("click", zoomInOnChoice);
  byId("zoom-out").addEventListener("click", () => zoom(1 / 1.7));
  byId("zoom-fit").addEventListener("click", fit);
  addEventListener("resize", () => (view.isFitted ? fit() : showView()));
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top, width, height } = svg.getBoundingClientRect();
    const steps = Math.max(Math.min(event.deltaY, 50), -50);
    zoom(Math.exp(-steps / 120), event.clientX - left - width / 2, event.clientY - top - height / 2);
  }, { passive: false });

  let held = null;
  svg.addEventListener("pointerdown", (event) => {
    held = { x: event.clientX, y: event.clientY };
  });
  svg.addEventListener("pointermove", (event) => {
    if (!held || !event.buttons) return;
    const right = event.clientX - held.x;
    const down = event.clientY - held.y;
    if (!svg.hasPointerCapture(event.pointerId) && Math.hypot(right, down) < 5) return;
    svg.setPointerCapture(event.pointerId); // so that the drag does not end in a click on an arrow
    held = { x: event.clientX, y: event.clientY };
    view.x -= right / view.scale;
    view.y -= down / view.scale;
    zoom(1);
  });
}
