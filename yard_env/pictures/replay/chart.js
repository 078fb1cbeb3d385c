// The chart of each policy's waiting so far, with the windows in which they differ most.

const CHART_MARGIN = { left: 44, right: 10, top: 16, bottom: 20 }; // pixels
const CHART_POINTS = 480;

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `size`. */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => power * factor >= size);
}

class Chart {
  constructor(episodes, canvas) {
    Object.assign(this, { episodes, canvas });
    this.times = Array.from({ length: CHART_POINTS + 1 }, (_, point) => (day.end * point) / CHART_POINTS);
    this.hours = episodes.map((episode) => this.times.map((time) => episode.at(time).waited / 3600));
  }

  get plotWidth() {
    return this.canvas.clientWidth - CHART_MARGIN.left - CHART_MARGIN.right;
  }

  x(time) {
    return CHART_MARGIN.left + (time / day.end) * this.plotWidth;
  }

  timeAt(x) {
    return ((x - CHART_MARGIN.left) / this.plotWidth) * day.end;
  }

  /** If `relative`, each line is less the first policy's. */
  draw(time, relative) {
    const pen = freshPen(this.canvas);
    const lines = this.hours.map((line) => line.map((hours, point) => hours - relative * this.hours[0][point]));
    const [low, high] = [Math.min(0, ...lines.flat()), Math.max(0.01, ...lines.flat())];
    const [top, bottom] = [CHART_MARGIN.top, this.canvas.clientHeight - CHART_MARGIN.bottom];
    const y = (hours) => bottom - ((hours - low) / (high - low)) * (bottom - top);
    this.drawMarks(pen, top, bottom);
    this.drawAxes(pen, y, low, high);
    pen.lineWidth = 2;
    lines.forEach((line, number) => {
      pen.strokeStyle = this.episodes[number].colour;
      pen.beginPath();
      line.forEach((hours, point) => pen.lineTo(this.x(this.times[point]), y(hours)));
      pen.stroke();
    });
    pen.fillStyle = colour("ink");
    pen.fillRect(this.x(time) - 0.5, top, 1, bottom - top);
  }

  drawMarks(pen, top, bottom) {
    const width = Math.max(2, this.x(day.windowSeconds) - this.x(0));
    pen.textAlign = "center";
    day.marks.forEach((marked, rank) => {
      const x = this.x(marked * day.windowSeconds);
      pen.fillStyle = colour("marked");
      pen.fillRect(x, top, width, bottom - top);
      pen.fillStyle = colour("ink");
      pen.fillText(rank + 1, x + width / 2, top / 2);
    });
  }

  drawAxes(pen, y, low, high) {
    const step = roundStep((high - low) / 5);
    pen.textAlign = "right";
    for (let tick = Math.ceil(low / step); tick * step <= high; tick++) {
      pen.fillStyle = colour("block");
      pen.fillRect(this.x(0), y(tick * step), this.plotWidth, 1);
      pen.fillStyle = colour("faint");
      pen.fillText(Number((tick * step).toPrecision(6)), this.x(0) - 6, y(tick * step));
    }
    const hoursApart = roundStep(day.end / 3600 / Math.max(1, this.plotWidth / 60));
    pen.textAlign = "center";
    for (let tick = 0; tick * hoursApart * 3600 <= day.end; tick++) {
      const hours = Number((tick * hoursApart).toPrecision(6));
      pen.fillText(`${hours} h`, this.x(hours * 3600), y(low) + 12);
    }
  }
}
