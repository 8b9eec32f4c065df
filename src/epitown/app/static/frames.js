// A replay's frames, fetched in chunks as they are needed.

import { call } from "./server.js";

const KEPT = 12;
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

export class FrameLoader {
  #chunks = new Map();

  constructor(set) {
    this.set = set;
  }

  async frame(number, stride) {
    const { marks, chunk, frames } = this.set;
    const within = Math.floor(number / stride) % chunk;
    const first = number - within * stride;
    const { looks, positions } = await this.#chunk(first, stride);
    if (within > chunk / 3 && first + chunk * stride < frames) this.#chunk(first + chunk * stride, stride);
    return {
      looks: looks.subarray(within * marks, (within + 1) * marks),
      positions: positions?.subarray(2 * within * marks, 2 * (within + 1) * marks),
    };
  }

  #chunk(first, stride) {
    const query = `first=${first}&stride=${stride}`;
    if (!this.#chunks.has(query)) {
      const asked = call(`jobs/${this.set.job}/frames?${query}`).then(({ looks, positions }) => ({
        looks: bytes(looks),
        positions: positions && new Float32Array(bytes(positions).buffer),
      }));
      asked.catch(() => this.#chunks.delete(query));
      this.#chunks.set(query, asked);
      if (this.#chunks.size > KEPT) this.#chunks.delete(this.#chunks.keys().next().value);
    }
    return this.#chunks.get(query);
  }
}
