// Looking up what the simulator has recorded, by time. Nothing here works out any physics.
// Times are seconds, and positions are bay lengths. `data.py` describes the data.

const day = JSON.parse(document.getElementById("data").textContent);
const jobs = day.jobs;
const rowCount = day.yard.blockNames.length;
const windowCount = day.policies[0].windowWaits.length;

/** How many of the rising `values` are at most `limit`. */
function countUpTo(values, limit) {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The position at `time`, on a track that runs straight from point to point. */
function positionOn(stay, time) {
  const next = countUpTo(stay.times, time);
  if (next === 0) return stay.at[0];
  if (next === stay.times.length) return stay.at.at(-1);
  const share = (time - stay.times[next - 1]) / (stay.times[next] - stay.times[next - 1]);
  return stay.at[next - 1] + share * (stay.at[next] - stay.at[next - 1]);
}

function weightOf(job) {
  return day.kinds[jobs.kind[job]].weight;
}

/** One policy's episode. */
class Episode {
  constructor(policy) {
    Object.assign(this, policy);
    this.arrival ??= jobs.arrival; // With a quay, each policy has its own.
    this.start = policy.wait.map((wait, job) => this.arrival[job] + wait);
    this.entries = policy.stays.map((stays) => stays.map((stay) => stay.times[0]));
    this.transfers = policy.stays.reduce((sum, stays) => sum + stays.length - 1, 0);
    this.total = this.at(day.end);
  }

  /** Where a crane is. While it is in transfer, its row is a fraction and it has a `destination`. */
  place(crane, time) {
    const number = Math.max(0, countUpTo(this.entries[crane], time) - 1);
    const [stay, next] = this.stays[crane].slice(number, number + 2);
    const [leaves, position] = [stay.times.at(-1), positionOn(stay, time)];
    if (!next || time <= leaves) return { row: stay.row, position };
    const share = (time - leaves) / (next.times[0] - leaves);
    return { row: stay.row + share * (next.row - stay.row), position, origin: stay, destination: next };
  }

  /** The jobs that wait, each crane's job in hand, and the weighted waiting so far, also by row. */
  at(time) {
    const moment = { waiting: [], inHand: new Map(), waited: 0, weight: 0 };
    moment.rows = Array.from({ length: rowCount }, () => ({ queue: 0, waited: 0 }));
    for (let job = 0; job < this.start.length; job++) {
      if (this.arrival[job] > time) continue;
      moment.weight += weightOf(job);
      const waited = weightOf(job) * Math.min(this.wait[job], time - this.arrival[job]);
      moment.waited += waited;
      moment.rows[jobs.row[job]].waited += waited;
      moment.rows[jobs.row[job]].queue += this.start[job] > time;
      if (this.start[job] > time) moment.waiting.push(job);
      else if (time < this.start[job] + jobs.handling[job]) moment.inHand.set(this.crane[job], job);
    }
    moment.meanWait = moment.weight ? moment.waited / moment.weight : 0;
    return moment;
  }

  /** Each row's weighted waiting in a window. The last window has all that came after it. */
  rowWaitsIn(window) {
    const closes = window + 1 < windowCount ? (window + 1) * day.windowSeconds : day.end;
    const [before, after] = [window * day.windowSeconds, closes].map((time) => this.at(time).rows);
    return after.map((row, number) => row.waited - before[number].waited);
  }

  /** When a crane that is broken at this time came to stand and will be repaired, or nothing. */
  breakdownAt(crane, time) {
    return this.breakdowns.find(([own, start, end]) => own === crane && start <= time && time < end)?.slice(1);
  }

  /** What a quay crane with these `listed` jobs does: its `state`, and the `job` concerned. */
  quayCraneAt(listed, time) {
    const { available, start, end } = this.lifts;
    const lifted = listed.find((job) => start[job] <= time && time < end[job]);
    if (lifted !== undefined) return { state: "lifting", job: lifted };
    const next = listed.find((job) => start[job] > time);
    return next !== undefined && available[next] <= time ? { state: "waiting", job: next } : { state: "off" };
  }

  /** The zone that each crane is working on: of those that have opened, the first to close. */
  zonesAt(time) {
    const { crane, opens, closes } = this.zones;
    const current = new Map();
    for (let zone = 0; zone < crane.length; zone++) {
      if (opens[zone] > time || closes[zone] <= time) continue;
      const other = current.get(crane[zone]);
      if (other === undefined || closes[zone] < closes[other]) current.set(crane[zone], zone);
    }
    return [...current.values()];
  }
}

/** The time as "08:30:00", after the day's number from the second day on. */
function clockText(time, withSeconds = true) {
  const days = Math.floor(time / 86400);
  const text = new Date(1000 * Math.floor(time)).toISOString().slice(11, withSeconds ? 19 : 16);
  return days ? `day ${days + 1}, ${text}` : text;
}

/** A position in a row, as the terminal names it: the nearest bay, or the lane beside a block. */
function positionText(row, position) {
  const { blockNames, pitch, bays, bayStep } = day.yard;
  const nearest = Math.floor((position + (pitch - bays + 1) / 2) / pitch);
  const block = Math.max(0, Math.min(nearest, blockNames[row].length - 1));
  const [bay, name] = [Math.round(position - block * pitch), `block ${blockNames[row][block]}`];
  if (bay < 0 || bay >= bays) return `row ${row + 1}, in the lane ${bay < 0 ? "before" : "after"} ${name}`;
  return `row ${row + 1}, ${name}, bay ${bay * bayStep + 1}`;
}

function placeText(job) {
  return positionText(jobs.row[job], jobs.position[job]);
}
