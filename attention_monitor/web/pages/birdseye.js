/** The traffic from above, forward being up. Moments and objects have the columns of view.py. */
class BirdsEye {
  constructor(figure, setup) {
    this.setup = setup;
    this.canvas = figure.querySelector("canvas");
    this.choice = figure.querySelector("select");
    // A scale model gets a view to its own scale.
    const unit = setup.vehicle.length < 1.5 ? 0.1 : 1;
    this.reaches = [30, 60, 100, 150, 250].map((reach) => reach * unit);
    this.reach = this.reaches[1];
    this.choice.append(...this.reaches.map((reach) => new Option(`${reach} m`, reach)));
    this.choice.onchange = () => this.draw();
    this.moment = {};
    this.objects = [];
    keepDrawn(this.canvas, () => this.draw());
  }

  show(moment, objects) {
    this.moment = moment;
    this.objects = objects;
    this.draw();
  }

  draw() {
    Object.assign(this, penFor(this.canvas));
    if (!this.height) return;
    this.chooseReach();
    const behind = Math.max(1.5 * this.setup.vehicle.length, 0.08 * this.reach);
    this.scale = this.height / (1.05 * this.reach + behind);
    this.origin = [this.width / 2, this.height - behind * this.scale];
    this.textSize = this.height > 560 ? 14 : 12;
    [this.labels, this.symbols] = [[], []]; // the boxes that a label must keep clear of

    this.drawGrid();
    this.drawPath();
    this.drawGaze();
    this.drawOwnVehicle();
    // What matters most is drawn last, on top, and labelled first, where there is still room.
    const rank = (object) => 2 * this.has(object, "AT_ISSUE") + this.has(object, "LEAD");
    const objects = [...this.objects].sort((a, b) => rank(a) - rank(b));
    for (const object of objects) this.drawObject(object);
    for (const object of objects.reverse()) this.label(object);
    if (this.moment.has_scene === 0) this.sayNoObjects();
  }

  /** An empty picture must not pass for an empty road. */
  sayNoObjects() {
    this.setFont(this.textSize + 2, 600);
    Object.assign(this.pen, { fillStyle: this.colours.ink, textAlign: "center" });
    this.pen.fillText("No object data", this.width / 2, this.height / 3);
  }

  /** Far enough for what matters, and slow to change, so that the view does not pump. */
  chooseReach() {
    const flagged = (flag) => this.objects.find((object) => this.has(object, flag));
    const matter = flagged("AT_ISSUE") ?? flagged("LEAD");
    const speed = known(this.moment.speed) ? this.moment.speed : this.reaches[1] / 4;
    const needed = Math.max(3 * speed, matter ? 1.1 * (matter.x + matter.length) : 0);
    const fitting = (distance) => this.reaches.find((r) => r >= distance) ?? this.reaches.at(-1);
    const automatic = clamp(this.reach, fitting(needed), fitting(1.3 * needed));
    this.reach = Number(this.choice.value) || automatic;
  }

  has(object, flag) {
    return (object.flags & this.setup.flags[flag]) > 0;
  }

  /** From the vehicle frame to the canvas. */
  at(x, y) {
    return [this.origin[0] - y * this.scale, this.origin[1] - x * this.scale];
  }

  /** Outlines, and perhaps fills, the shape that `trace` gives the pen. */
  paint({ fill, stroke, width = 1, dash = [], alpha = 1 }, trace) {
    const pen = this.pen;
    pen.save();
    pen.beginPath();
    trace(pen);
    Object.assign(pen, {
      fillStyle: fill,
      strokeStyle: stroke,
      lineWidth: width,
      globalAlpha: alpha,
    });
    pen.setLineDash(dash);
    if (fill) pen.fill();
    if (stroke) pen.stroke();
    pen.restore();
  }

  line(style, ...points) {
    this.paint(style, (pen) => points.forEach((point) => pen.lineTo(...this.at(...point))));
  }

  circle(style, centre, radius) {
    this.paint(style, (pen) => pen.arc(...centre, radius, 0, 2 * Math.PI));
  }

  drawGrid() {
    const { pen, colours } = this;
    const step = roundStep(this.reach / 6);
    this.setFont(this.textSize - 1);
    pen.fillStyle = colours.muted;
    for (let x = 0; x <= this.reach * 1.01; x += step) {
      const y = Math.round(this.at(x, 0)[1]) + 0.5;
      this.paint({ fill: colours.faint, alpha: 0.3 }, () => pen.rect(0, y - 0.5, this.width, 1));
      pen.fillText(`${Number(x.toFixed(1))} m`, 8, y - 8);
    }
  }

  /** The arc that we are predicted to follow, as wide as a lane. */
  drawPath() {
    const curvature = this.moment.curvature || 1e-9;
    const length = Math.min(1.1 * this.reach, Math.PI / 2 / Math.abs(curvature));
    const points = Array.from({ length: 33 }, (_, i) => {
      const turned = (curvature * length * i) / 32;
      return [Math.sin(turned) / curvature, (1 - Math.cos(turned)) / curvature];
    });
    const { width, length: own } = this.setup.vehicle;
    const lane = { stroke: this.colours.faint, width: 1.9 * width * this.scale, alpha: 0.22 };
    this.line(lane, [-3 * own, 0], ...points);
  }

  /** A long ray through the windscreen, and a short one for a look inside the cabin. */
  drawGaze() {
    const { azimuth, source, on_road } = this.moment;
    if (!known(azimuth)) return;
    const [x, y] = this.setup.vehicle.eye;
    const length = on_road ? 3 * this.reach : 0.16 * this.reach;
    const end = (angle) => [x + length * Math.cos(angle), y + length * Math.sin(angle)];
    const colour = on_road ? this.colours.blue : this.colours.ink;
    const dash = this.setup.sources[source] === "head" ? [7, 5] : [];
    const spread = on_road ? 0.035 : 0.14;
    this.line({ fill: colour, alpha: 0.12 }, [x, y], end(azimuth - spread), end(azimuth + spread));
    this.line({ stroke: colour, width: on_road ? 1.5 : 3, dash }, [x, y], end(azimuth));
  }

  drawOwnVehicle() {
    const { length, width } = this.setup.vehicle;
    this.body({ fill: this.colours.ink }, this.at(-length / 2, 0), length, width, 0);
  }

  body(style, centre, length, width, heading) {
    const [long, wide] = [Math.max(length * this.scale, 10), Math.max(width * this.scale, 5)];
    this.paint(style, (pen) => {
      pen.translate(...centre);
      pen.rotate(-heading);
      pen.roundRect(-wide / 2, -long / 2, wide, long, [wide / 3, wide / 3, wide / 7, wide / 7]);
    });
  }

  /** Where an object's symbol is, and a radius around it. */
  place(object) {
    const kind = this.setup.kinds[object.kind];
    const point = kind === "pedestrian" || kind === "unknown";
    const centre = this.at(object.x + (point ? 0 : object.depth), object.y);
    return { kind, centre, radius: point ? 6 : Math.max(0.55 * object.length * this.scale, 6) };
  }

  drawObject(object) {
    const { colours, scale } = this;
    const { kind, centre, radius } = this.place(object);
    this.symbols.push([centre[0] - 4, centre[1] - radius, centre[0] + 4, centre[1] + radius]);
    const seen = this.has(object, "SEEN");
    const colour = this.has(object, "AT_ISSUE")
      ? colours.orange
      : seen
        ? colours.blue
        : colours.muted;

    this.paint({ stroke: colours.faint }, (pen) => {
      const axes = [object.minor * scale, object.major * scale];
      pen.ellipse(...this.at(object.x, object.y), ...axes, -object.tilt, 0, 2 * Math.PI);
    });
    if (known(object.x_in_2s)) {
      const ahead = [object.x_in_2s, object.y_in_2s];
      this.line({ stroke: colour, width: 1.5, dash: [2, 3] }, [object.x, object.y], ahead);
      this.circle(
        { fill: colour, alpha: 0.2 },
        this.at(...ahead),
        Math.max(object.spread * scale, 2),
      );
    }

    const style = { fill: seen ? colour : colours.card, stroke: colour, width: 1.75 };
    if (kind === "pedestrian") this.circle(style, centre, 0.4 * this.textSize);
    else if (kind !== "unknown")
      this.body(style, centre, object.length, object.width, object.heading);
    else {
      this.paint(style, (pen) => {
        pen.translate(...centre);
        pen.rotate(Math.PI / 4);
        pen.rect(-4, -4, 8, 8);
      });
    }
    if (this.has(object, "LOOKED_AT"))
      this.circle({ stroke: colours.blue, width: 2 }, centre, radius + 5);
  }

  /** The id, with more for the lead and a warning's object. One that would overlap is left out. */
  label(object) {
    const { pen, colours, textSize } = this;
    const { centre, radius } = this.place(object);
    const [atIssue, lead] = [this.has(object, "AT_ISSUE"), this.has(object, "LEAD")];
    const lines = [`#${object.id}`];
    if (atIssue || lead) {
      lines[0] = `${atIssue ? "▲ " : ""}${lines[0]}${lead ? " lead" : ""}, ${Math.round(object.x)} m`;
      if (known(object.ttc)) lines.push(`TTC ${object.ttc.toFixed(1)} s`);
    }
    this.setFont(textSize - !(atIssue || lead), atIssue || lead ? 600 : 400);
    const width = Math.max(...lines.map((line) => pen.measureText(line).width));
    const gap = radius + (this.has(object, "LOOKED_AT") || lead || atIssue ? 9 : 3);
    const sides = [centre[0] + gap, centre[0] - gap - width];
    const box = (left) => [left, centre[1] - 8, left + width, centre[1] + 16 * lines.length - 8];
    const taken = atIssue || lead ? this.labels : [...this.labels, ...this.symbols];
    const free = ([left, top, right, bottom]) =>
      left > 0 &&
      right < this.width &&
      taken.every((b) => right < b[0] || left > b[2] || bottom < b[1] || top > b[3]);
    const spot = (object.y > 1 ? sides.reverse() : sides).map(box).find(free);
    if (!spot) return;
    this.labels.push(spot);
    pen.fillStyle = atIssue ? colours.orange : lead ? colours.ink : colours.muted;
    Object.assign(pen, { strokeStyle: colours.wash, lineWidth: 3 });
    lines.forEach((line, row) => {
      pen.strokeText(line, spot[0], centre[1] + 16 * row);
      pen.fillText(line, spot[0], centre[1] + 16 * row);
    });
  }
}
