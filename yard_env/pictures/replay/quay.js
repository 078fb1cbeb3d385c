// The quay cranes of one policy: each is lifting, is waiting for a truck, or has no work.

class QuayView {
  constructor(episode, parent) {
    const list = append(parent, "ul", { className: "quay", ariaLabel: `The quay cranes under ${episode.label}` });
    this.episode = episode;
    this.items = day.quay.cranes.map(() => append(list, "li"));
  }

  draw(time) {
    day.quay.cranes.forEach(({ name, jobs: listed }, crane) => {
      const { state, job } = this.episode.quayCraneAt(listed, time);
      const item = this.items[crane];
      const label = /^\d+$/.test(name) ? `QC ${name}` : name;
      item.className = state;
      item.textContent = state === "off" ? `${label}\nno work` : `${label} ${this.doing(state, job)}`;
      item.title = state === "off" ? "" : `${shipsMoveText(job)}, ${placeText(job)}`;
    });
  }

  doing(state, job) {
    const truck = `truck ${this.episode.lifts.truck[job] + 1}`;
    return state === "lifting" ? `lifts\n${truck}` : `waits for\n${truck}, row ${jobs.row[job] + 1}`;
  }
}

/** A ship's job in words, such as "load for ship 3". */
function shipsMoveText(job) {
  const ship = `ship ${day.quay.shipNames[day.quay.ship[job]]}`.trim();
  return day.quay.isLoad[job] ? `load for ${ship}` : `discharge from ${ship}`;
}
