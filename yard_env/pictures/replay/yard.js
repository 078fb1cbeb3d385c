// Drawing one policy's yard from above, and saying what lies under the pointer.

const pageStyle = getComputedStyle(document.documentElement);
const colour = (name) => pageStyle.getPropertyValue(`--${name}`);
const ROW_LABEL_WIDTH = 18; // pixels
const ROW_NUMBERS_WIDTH = 62; // pixels, for a row's queue and its waiting so far
const ROW_HEIGHTS = { least: 24, most: 56 }; // pixels

/** Fit a canvas to its box and to the screen's pixels, and give a cleared pen for it. */
function freshPen(canvas) {
  const ratio = window.devicePixelRatio;
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * ratio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

/** A new element at the end of `parent`. Its text is never read as HTML. */
function append(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class YardView {
  constructor(episode, parent) {
    const section = append(parent, "section");
    append(section, "h2", { textContent: episode.label }).style.borderColor = episode.colour;
    this.episode = episode;
    this.status = append(section, "div", { className: "status" });
    this.quay = day.quay && new QuayView(episode, section);
    this.canvas = append(section, "canvas", { role: "img", ariaLabel: `The yard under ${episode.label}` });
    this.section = section;
    this.drawn = []; // each crane and truck: its middle in pixels, and a function for its facts
  }

  /** Make the rows as tall as lets the whole view take up about `height` pixels. */
  fit(height) {
    const spare = height - (this.canvas.offsetTop - this.section.offsetTop);
    this.rowHeight = Math.max(ROW_HEIGHTS.least, Math.min(ROW_HEIGHTS.most, Math.floor(spare / rowCount)));
    this.canvas.style.height = `${rowCount * this.rowHeight}px`;
  }

  /** The pixel column of a position. */
  x(position) {
    return ROW_LABEL_WIDTH + (position + day.yard.margin) * this.bayWidth;
  }

  /** The pixel line that lies a `share` of the way down a row. */
  y(row, share) {
    return (row + share) * this.rowHeight;
  }

  draw(time) {
    const pen = freshPen(this.canvas);
    const moment = this.episode.at(time);
    const width = this.canvas.clientWidth - ROW_LABEL_WIDTH - ROW_NUMBERS_WIDTH;
    this.bayWidth = width / (day.yard.length + 2 * day.yard.margin);
    this.drawn = [];
    this.drawRows(pen, moment.rows);
    this.drawBlocks(pen);
    pen.fillStyle = colour("zone");
    const { row, left, right } = this.episode.zones;
    for (const zone of this.episode.zonesAt(time)) {
      this.fillBays(pen, row[zone], [left[zone] - 3, right[zone] + 3], [0.5, 0.68]);
    }
    this.episode.stays.forEach((_, crane) => this.drawCrane(pen, crane, time, moment.inHand.get(crane)));
    this.drawTrucks(pen, moment.waiting, time);
    this.quay?.draw(time);
    this.status.textContent =
      `${moment.waiting.length} waiting; ${(moment.waited / 3600).toFixed(1)} h so far, ` +
      `or ${moment.meanWait.toFixed(1)} s a truck`;
  }

  fillBays(pen, row, [first, last], [top, bottom]) {
    const [x, y] = [this.x(first - 0.5), this.y(row, top)];
    pen.fillRect(x, y, this.x(last + 0.5) - x, this.y(row, bottom) - y);
  }

  /** A line under each row, and at its end the trucks that wait now and its waiting so far. */
  drawRows(pen, rows) {
    const right = this.canvas.clientWidth;
    pen.textAlign = "right";
    this.rowTexts = rows.map(({ queue, waited }) => [`${queue} waiting`, `${(waited / 60).toFixed(0)} min`]);
    this.rowTexts.forEach(([queue, waited], row) => {
      pen.fillStyle = colour("rule");
      pen.fillRect(0, this.y(row, 1) - 1, right, 1);
      pen.fillStyle = colour(rows[row].queue ? "ink" : "faint");
      pen.fillText(queue, right, this.y(row, 0.5) - 6, ROW_NUMBERS_WIDTH - 2);
      pen.fillStyle = colour("faint");
      pen.fillText(waited, right, this.y(row, 0.5) + 5, ROW_NUMBERS_WIDTH - 2);
    });
  }

  drawBlocks(pen) {
    const { blockNames, pitch, bays } = day.yard;
    pen.textAlign = "left";
    blockNames.forEach((names, row) => {
      names.forEach((name, block) => {
        pen.fillStyle = colour("block");
        this.fillBays(pen, row, [block * pitch, block * pitch + bays - 1], [0.16, 0.6]);
        pen.fillStyle = colour("faint");
        pen.fillText(name.slice(0, 16), this.x(block * pitch) + 1, this.y(row, 0.16) + 7, bays * this.bayWidth - 2);
      });
      pen.fillStyle = colour("ink");
      pen.fillText(row + 1, 0, this.y(row, 0.38));
    });
  }

  drawCrane(pen, crane, time, job) {
    const place = this.episode.place(crane, time);
    const [x, y] = [this.x(place.position), this.y(place.row, 0.38)];
    const half = Math.max(2.5, Math.min(9, 3.5 * this.bayWidth));
    const box = [x - half, this.y(place.row, 0.08), 2 * half, 0.6 * this.rowHeight];
    const breakdown = this.episode.breakdownAt(crane, time);
    const inItsRow = breakdown ? "trouble" : job === undefined ? "idle" : "handling";
    const state = place.destination ? "transfer" : inItsRow;
    pen.fillStyle = pen.strokeStyle = colour(state);
    pen.lineWidth = 1.5;
    if (place.destination) {
      pen.fillRect(x - 0.5, y, 1, this.y(place.destination.row, 0.38) - y);
      pen.strokeRect(x - 2, this.y(place.destination.row, 0.38) - 2, 4, 4);
    }
    if (state === "idle") pen.fillStyle = "#fff"; // Hollow, so that it takes no colour to tell.
    pen.fillRect(...box);
    pen.strokeRect(...box);
    pen.fillStyle = state === "handling" || breakdown ? "#fff" : colour("ink");
    pen.textAlign = "center";
    if (breakdown || half > 5) pen.fillText(breakdown ? "×" : crane + 1, x, y, 2 * half - 1);
    this.drawn.push({ crane, x, y, state, facts: () => this.craneFacts(crane, place, job, breakdown) });
  }

  /** One dot for each bay at which trucks wait, with their number if there are several. */
  drawTrucks(pen, waiting, time) {
    const byBay = new Map();
    for (const job of waiting) {
      const bay = `${jobs.row[job]} ${jobs.position[job]}`;
      if (!byBay.has(bay)) byBay.set(bay, []);
      byBay.get(bay).push(job);
    }
    pen.textAlign = "left";
    for (const [job, ...behind] of byBay.values()) {
      const [x, y] = [this.x(jobs.position[job]), this.y(jobs.row[job], 0.79)];
      pen.fillStyle = day.kinds[jobs.kind[job]].colour;
      pen.beginPath();
      pen.arc(x, y, Math.min(4, 0.125 * this.rowHeight), 0, 2 * Math.PI);
      pen.fill();
      if (behind.length) pen.fillText(behind.length + 1, x + 6, y);
      this.drawn.push({ job, x, y, facts: () => this.truckFacts(job, behind.length, time) });
    }
  }

  craneFacts(crane, { row, position, origin, destination }, job, breakdown) {
    const name = `Crane ${crane + 1}`;
    if (destination) {
      const times = `left ${clockText(origin.times.at(-1))}, arrives ${clockText(destination.times[0])}`;
      return [name, `in transfer from row ${origin.row + 1} to row ${destination.row + 1}`, times];
    }
    if (breakdown) return [name, `broken from ${breakdown.map((time) => clockText(time)).join(" to ")}`, positionText(row, position)];
    if (job === undefined) return [name, "driving or idle", positionText(row, position)];
    const ends = clockText(this.episode.start[job] + jobs.handling[job]);
    return [name, `handling job ${job + 1} until ${ends}`, placeText(job)];
  }

  truckFacts(job, behind, time) {
    const { arrival, start, crane, lifts } = this.episode;
    const forAShip = day.quay && day.quay.ship[job] >= 0;
    return [
      `Truck of job ${job + 1} ${day.kinds[jobs.kind[job]].name}`,
      ...(forAShip ? [`truck ${lifts.truck[job] + 1}: ${shipsMoveText(job)}`] : []),
      placeText(job),
      `came ${clockText(arrival[job])}, has waited ${Math.round(time - arrival[job])} s`,
      `crane ${crane[job] + 1} starts it at ${clockText(start[job])}`,
      ...(behind ? [`${behind} more at this bay`] : []),
    ];
  }

  /** The lines that describe the crane or truck at a pixel, or none. */
  factsAt(x, y) {
    const distance = (thing) => Math.hypot(thing.x - x, thing.y - y);
    const near = this.drawn.filter((thing) => distance(thing) < 18);
    return near.sort((one, other) => distance(one) - distance(other))[0]?.facts() ?? [];
  }
}
