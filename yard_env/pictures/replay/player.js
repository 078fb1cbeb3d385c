// The clock that all yards and the chart follow, and the controls that move it.

const element = (id) => document.getElementById(id);
const episodes = day.policies.map((policy) => new Episode(policy));
const views = episodes.map((episode) => new YardView(episode, element("yards")));
const chart = new Chart(episodes, element("chart"));
const player = { time: 0, frame: null, pointer: null };

function windowAt(time) {
  return Math.min(Math.floor(time / day.windowSeconds + 1e-9), windowCount - 1);
}

/** Show the yards at a time in seconds. */
function goTo(time) {
  player.time = time = Math.max(0, Math.min(time, day.end));
  element("slider").value = time;
  element("clock").textContent = `${clockText(time)}, window ${windowAt(time) + 1} of ${windowCount}`;
  views.forEach((view) => view.draw(time));
  chart.draw(time, element("relative").checked);
  showFacts();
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

/** Go to the opening of the next window, or for a `direction` of −1 of the last one before now. */
function stepByWindow(direction) {
  const windows = player.time / day.windowSeconds;
  const next = direction > 0 ? Math.floor(windows + 1e-9) + 1 : Math.ceil(windows - 1e-9) - 1;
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

function listMarkedWindows() {
  for (const marked of day.marks) {
    const item = append(element("marks"), "li");
    const opens = marked * day.windowSeconds;
    const button = append(item, "button", { textContent: `Window ${marked + 1}, ${clockText(opens, false)}` });
    button.addEventListener("click", () => goTo(opens));
    const waits = episodes.map((one) => `${one.label} ${(one.windowWaits[marked] / 60).toFixed(0)}`);
    item.append(` minutes of waiting: ${waits.join(", ")}`);
  }
}

function listResults() {
  for (const { label, colour: own, total, transfers } of episodes) {
    const row = append(element("results").tBodies[0], "tr");
    for (const text of [label, total.meanWait.toFixed(2), (total.waited / 3600).toFixed(2), transfers]) {
      append(row, "td", { textContent: text }).style.borderColor = own;
    }
  }
  element("weighted").hidden = day.kinds.every((kind) => kind.weight === 1);
  for (const kind of day.kinds) {
    const item = append(element("key"), "li");
    append(item, "span", { className: "truck" }).style.background = kind.colour;
    item.append(`waiting ${kind.name} truck`);
  }
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target === element("speed")) return;
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (direction && event.shiftKey) goTo(player.time + 60 * direction);
  else if (direction) stepByWindow(direction);
  else if (event.key === " " && event.target !== element("relative")) setPlaying(player.frame === null);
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
  addEventListener("resize", () => goTo(player.time));
  for (const view of views) {
    const point = ({ type, offsetX, offsetY, clientX, clientY }) => {
      player.pointer = type === "mouseleave" ? null : { view, offsetX, offsetY, clientX, clientY };
      showFacts();
    };
    for (const type of ["mousemove", "click", "mouseleave"]) view.canvas.addEventListener(type, point);
  }
}

element("yards").style.setProperty("--least-width", `${Math.max(400, 2.3 * day.yard.length)}px`);
element("slider").max = day.end;
element("first-label").textContent = episodes[0].label;
element("relative").checked = episodes.length > 1;
element("relative-label").hidden = episodes.length === 1;
listMarkedWindows();
listResults();
connectControls();
goTo(0);
