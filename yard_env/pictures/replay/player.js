// The clock that all yards and the chart follow, and the controls that move it.

const element = (id) => document.getElementById(id);
const episodes = day.policies.map((policy) => new Episode(policy));
const views = episodes.map((episode) => new YardView(episode, element("yards")));
const chart = new Chart(episodes, element("chart"));
const player = { time: 0, frame: null, pointer: null, pendingAddress: null };
const ADDRESS_DELAY = 400; // milliseconds. Browsers limit how often the address may change.

function windowAt(time) {
  return Math.min(Math.floor(time / day.windowSeconds + 1e-9), windowCount - 1);
}

/** The moment in the page's address, such as "#t=5400", or the start if it has none. */
function timeInAddress() {
  return Number(new URLSearchParams(location.hash.slice(1)).get("t")) || 0;
}

function writeAddress() {
  clearTimeout(player.pendingAddress);
  player.pendingAddress = null;
  const time = Number(player.time.toFixed(1));
  // A notebook's frame has no address of its own.
  if (location.protocol !== "about:" && time !== timeInAddress()) history.replaceState(null, "", `#t=${time}`);
}

/** Write the moment into the address now, or soon if that has just been done. */
function keepInAddress() {
  if (player.pendingAddress !== null) return;
  writeAddress();
  player.pendingAddress = setTimeout(writeAddress, ADDRESS_DELAY);
}

/** Size the yards so that they fit the screen together, as far as their rows stay readable. */
function fitYards() {
  const controls = element("controls").offsetHeight;
  const stacked = new Set(views.map((view) => view.section.offsetTop)).size;
  const spare = innerHeight - controls - document.querySelector("h1").offsetHeight - 24;
  views.forEach((view) => view.fit(spare / stacked));
  element("yards").style.scrollMarginTop = `${controls}px`;
}

/** Show the yards at a time in seconds. */
function goTo(time) {
  player.time = time = Math.max(0, Math.min(time, day.end));
  element("slider").value = time;
  element("clock").textContent = `${clockText(time)}, window ${windowAt(time) + 1} of ${windowCount}`;
  views.forEach((view) => view.draw(time));
  chart.draw(time, element("relative").checked);
  showFacts();
  keepInAddress();
}

function setPlaying(playing) {
  cancelAnimationFrame(player.frame);
  player.frame = null;
  element("play").textContent = playing ? "Pause" : "Play";
  if (!playing) return;
  if (player.time >= day.end) goTo(0);
  let before = null;
  player.frame = requestAnimationFrame(function advance(now) {
    const seconds = Math.min((now - (before ?? now)) / 1000, 0.25); // A hidden tab gets no frames.
    before = now;
    goTo(player.time + seconds * element("speed").value);
    if (player.time >= day.end) setPlaying(false);
    else player.frame = requestAnimationFrame(advance);
  });
}

/**
 * Go to the opening of the next window, or for a `direction` of −1 of the last one before now.
 * While it plays, the present window has always just begun, so going back passes over its opening.
 */
function stepByWindow(direction) {
  const windows = player.time / day.windowSeconds;
  const restarts = direction < 0 && player.frame === null;
  const next = restarts ? Math.ceil(windows - 1e-9) - 1 : Math.floor(windows + 1e-9) + direction;
  goTo(next * day.windowSeconds);
}

/** Describe whatever is under the pointer now, which may have moved away from under it. */
function showFacts() {
  const [box, pointer] = [element("facts"), player.pointer];
  const lines = pointer ? pointer.view.factsAt(pointer.offsetX, pointer.offsetY) : [];
  box.hidden = !lines.length;
  if (box.hidden) return;
  box.textContent = lines.join("\n");
  box.style.left = "0"; // so that it takes its full width before it is measured
  box.style.left = `${Math.max(0, Math.min(pointer.clientX + 12, innerWidth - box.offsetWidth - 16))}px`;
  box.style.top = `${Math.min(pointer.clientY + 16, innerHeight - box.offsetHeight)}px`;
}

/** The row in which the policies' waiting differs most during a window. */
function rowThatDiffersMost(window) {
  const waits = episodes.map((episode) => episode.rowWaitsIn(window));
  const spreads = waits[0].map((_, row) => {
    const ofRow = waits.map((own) => own[row]);
    return Math.max(...ofRow) - Math.min(...ofRow);
  });
  return spreads.indexOf(Math.max(...spreads));
}

function listMarkedWindows() {
  element("marks-heading").hidden = !day.marks.length;
  for (const marked of day.marks) {
    const item = append(element("marks"), "li");
    const opens = marked * day.windowSeconds;
    const button = append(item, "button", { textContent: `Window ${marked + 1}, from ${clockText(opens, false)}` });
    button.addEventListener("click", () => {
      goTo(opens);
      element("yards").scrollIntoView();
    });
    const waits = episodes.map((one) => `${(one.windowWaits[marked] / 60).toFixed(0)} min under ${one.label}`);
    item.append(` Trucks wait ${waits.join(", ")}. Row ${rowThatDiffersMost(marked) + 1} differs most.`);
  }
}

function listResults() {
  for (const { label, colour: own, total, transfers, quayMeasures } of episodes) {
    const entry = append(element("legend"), "li");
    append(entry, "span").style.background = own;
    entry.append(label);
    const row = append(element("results").tBodies[0], "tr");
    const waits = [total.meanWait.toFixed(2), (total.waited / 3600).toFixed(2)];
    for (const text of [label, ...waits, transfers, ...quayMeasures]) {
      append(row, "td", { textContent: text }).style.borderColor = own;
    }
  }
  for (const heading of document.querySelectorAll(".with-quay")) heading.hidden = !episodes[0].quayMeasures.length;
  element("broken-key").hidden = episodes.every((episode) => !episode.breakdowns.length);
  element("weighted").hidden = day.kinds.every((kind) => kind.weight === 1);
  for (const kind of day.kinds) {
    const item = append(element("key"), "li");
    append(item, "span", { className: "truck" }).style.background = kind.colour;
    item.append(`waiting ${kind.name} truck`);
  }
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (direction && event.shiftKey) goTo(player.time + 60 * direction);
  else if (direction) stepByWindow(direction);
  else if (event.key === " " && !event.target.matches("button, #relative")) setPlaying(player.frame === null);
  else return;
  event.preventDefault();
}

function connectControls() {
  element("play").addEventListener("click", () => setPlaying(player.frame === null));
  element("back").addEventListener("click", () => stepByWindow(-1));
  element("forward").addEventListener("click", () => stepByWindow(1));
  element("slider").addEventListener("input", (event) => goTo(Number(event.target.value)));
  element("relative").addEventListener("change", () => goTo(player.time));
  element("chart").addEventListener("click", (event) => goTo(chart.timeAt(event.offsetX)));
  addEventListener("keydown", onKey);
  addEventListener("resize", () => {
    fitYards();
    goTo(player.time);
  });
  for (const type of ["hashchange", "pageshow"]) addEventListener(type, () => goTo(timeInAddress()));
  addEventListener("scroll", () => {
    player.pointer = null;
    showFacts();
  });
  for (const view of views) {
    const point = ({ type, offsetX, offsetY, clientX, clientY }) => {
      player.pointer = type === "mouseleave" ? null : { view, offsetX, offsetY, clientX, clientY };
      showFacts();
    };
    for (const type of ["mousemove", "click", "mouseleave"]) view.canvas.addEventListener(type, point);
  }
}

element("yards").style.setProperty("--least-width", `${Math.max(400, Math.min(2.3 * day.yard.length, 600))}px`);
element("slider").max = day.end;
element("first-label").textContent = episodes[0].label;
element("relative").checked = episodes.length > 1;
element("relative-label").hidden = episodes.length === 1;
listMarkedWindows();
listResults();
connectControls();
fitYards();
goTo(timeInAddress());
