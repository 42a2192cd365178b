/** The rows over one time axis that zooms, with a cursor. It calls `onSeek` when it is clicked. */
class Timeline {
  constructor(container, rows, duration, warnings, onSeek) {
    Object.assign(this, { rows, warnings, onSeek, end: Math.max(duration, 0.1), from: 0, t: 0 });
    this.to = this.end;
    this.canvas = container.querySelector("canvas");
    this.cursor = container.querySelector(".cursor");
    this.selection = container.querySelector(".selection");
    const height = rows.reduce((sum, row) => sum + HEADING + row.height + 8, 40);
    this.canvas.style.height = `${height}px`;
    this.listen();
    keepDrawn(this.canvas, () => this.draw());
  }

  x(t) {
    return this.left + ((t - this.from) / (this.to - this.from)) * (this.right - this.left);
  }

  timeAt(event) {
    const share = (event.offsetX - this.left) / (this.right - this.left);
    return this.from + clamp(share, 0, 1) * (this.to - this.from);
  }

  showSpan(from, span) {
    const length = clamp(span, Math.min(1, this.end), this.end);
    this.from = clamp(from + (span - length) / 2, 0, this.end - length);
    this.to = this.from + length;
    this.draw();
  }

  zoom(factor, about = clamp(this.t, this.from, this.to)) {
    this.showSpan(about - (about - this.from) / factor, (this.to - this.from) / factor);
  }

  /** Moves the cursor, and turns the page if it has left the view. */
  follow(t) {
    this.t = t;
    const span = this.to - this.from;
    if (t < this.from || t > this.to) this.showSpan(t - 0.2 * span, span);
    else this.placeCursor();
  }

  placeCursor() {
    this.cursor.hidden = this.t < this.from || this.t > this.to;
    this.cursor.style.left = `${this.x(this.t)}px`;
  }

  listen() {
    const { canvas, selection } = this;
    let pressed = null;
    const dragged = (event) => pressed && Math.abs(event.offsetX - this.x(pressed.t)) > 6;
    const span = (event) => [pressed.t, this.timeAt(event)].sort((a, b) => a - b);
    canvas.onpointerdown = (event) => {
      pressed = { t: this.timeAt(event) };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      selection.hidden = !dragged(event);
      if (selection.hidden) return;
      const [from, to] = span(event).map((t) => this.x(t));
      Object.assign(selection.style, { left: `${from}px`, width: `${to - from}px` });
    };
    canvas.onpointerup = (event) => {
      if (!selection.hidden) this.showSpan(span(event)[0], span(event)[1] - span(event)[0]);
      else if (pressed) this.onSeek(pressed.t);
    };
    canvas.onlostpointercapture = () => ([pressed, selection.hidden] = [null, true]);
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
  }

  /** A plain turn of the wheel is left to the page. A pinch arrives with the Ctrl key. */
  wheel(event) {
    const span = this.to - this.from;
    if (event.ctrlKey || event.metaKey) {
      this.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 100), this.timeAt(event));
    } else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      this.showSpan(this.from + (span * (event.deltaX || event.deltaY)) / this.width, span);
    } else return;
    event.preventDefault();
  }

  draw() {
    Object.assign(this, penFor(this.canvas));
    [this.left, this.right] = [96, Math.max(this.width - 8, 97)];
    const { pen, colours } = this;
    this.drawAxis();
    let top = 0;
    for (const row of this.rows) {
      Object.assign(pen, { fillStyle: colours.ink, textAlign: "left" });
      this.setFont(12.5, 600);
      pen.fillText(row.title, this.left, top + 11);
      const taken = pen.measureText(row.title).width;
      this.setFont(11.5);
      pen.fillStyle = colours.muted;
      if (row.hint && this.width > 440) pen.fillText(row.hint, this.left + taken + 8, top + 11);
      row.draw(this, top + HEADING);
      top += HEADING + row.height + 8;
    }
    this.clipped(() => {
      Object.assign(pen, { fillStyle: colours.orange, globalAlpha: 0.13 });
      for (const { start, end } of this.warnings) {
        pen.fillRect(this.x(start), HEADING, this.x(end) - this.x(start), top - HEADING - 7);
      }
    });
    this.placeCursor();
    this.canvas.ariaLabel = `Timeline from ${clock(this.from, 1)} to ${clock(this.to, 1)}`;
  }

  drawAxis() {
    const { pen, colours, height } = this;
    const wanted = ((this.to - this.from) * 70) / (this.right - this.left);
    const step =
      wanted <= 10
        ? roundStep(wanted)
        : ([15, 30, 60, 120, 300, 600, 900, 1800].find((s) => s >= wanted) ??
          3600 * Math.ceil(wanted / 3600));
    this.setFont(11.5);
    pen.textAlign = "center";
    for (let tick = Math.ceil(this.from / step); tick * step <= this.to; tick++) {
      const [x, text] = [
        Math.round(this.x(tick * step)),
        clock(tick * step, step < 0.1 ? 2 : +(step < 1)),
      ];
      pen.fillStyle = colours.faint;
      pen.fillRect(x, height - 46, 1, 6);
      pen.fillStyle = colours.muted;
      pen.fillText(text, Math.min(x, this.width - pen.measureText(text).width / 2), height - 30);
    }
    const unit = this.to < 3600 ? "min:s" : "h:min:s";
    pen.fillText(`Time from the start (${unit})`, (this.left + this.right) / 2, height - 10);
  }

  sideLabel(text, y) {
    const pen = this.pen;
    Object.assign(pen, { fillStyle: this.colours.muted, textAlign: "right" });
    const letters = [...text];
    let shown = text;
    while (pen.measureText(shown).width > this.left - 8 && letters.pop())
      shown = `${letters.join("")}…`;
    pen.fillText(shown, this.left - 8, y);
  }

  clipped(draw) {
    const pen = this.pen;
    pen.save();
    pen.beginPath();
    pen.rect(this.left, 0, this.right - this.left, this.height);
    pen.clip();
    draw();
    pen.restore();
  }
}
