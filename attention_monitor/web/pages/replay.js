/** The frames of the bird's-eye replay. A block is unpacked only when it is needed. */
class Replay {
  constructor(blocks, drive) {
    this.blocks = blocks;
    this.drive = drive;
    this.unpacked = new Map();
  }

  /** The moment and the objects at a time, with positions eased towards the next frame. */
  async at(t) {
    const ROUNDING = 0.002; // s; an event must find its own key frame
    const index = lastAtMost(this.drive.block_starts, t + ROUNDING);
    const { times, moments, objects } = await this.block(index);
    const frame = lastAtMost(times, t + ROUNDING);
    const share = clamp((t - times[frame]) / (times[frame + 1] - times[frame]), 0, 1) || 0;
    const eased = objects[frame].map((object) => {
      const next = objects[frame + 1]?.find(({ id }) => id === object.id) ?? object;
      const between = (name) => object[name] + share * (next[name] - object[name]);
      return { ...object, x: between("x"), y: between("y") };
    });
    return { moment: moments[frame], objects: eased };
  }

  block(index) {
    if (!this.unpacked.has(index)) {
      if (this.unpacked.size >= 4) this.unpacked.delete(this.unpacked.keys().next().value);
      this.unpacked.set(index, this.read(index));
    }
    return this.unpacked.get(index);
  }

  async read(index) {
    const [packedFrames, packedObjects] = this.blocks[index].split(" ");
    const frames = await unpack([packedFrames], this.drive.columns.frames);
    const moments = records(frames);
    const objects = moments.map(() => []);
    for (const object of records(await unpack([packedObjects], this.drive.columns.objects))) {
      objects[object.moment].push(object);
    }
    return { times: frames.columns.t, moments, objects };
  }
}
