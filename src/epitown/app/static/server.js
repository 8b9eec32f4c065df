// Talking to the server.

export class Refusal extends Error {
  constructor({ message, key }) {
    super(message);
    this.key = key;
  }
}

export async function call(path, options) {
  let answer;
  try {
    answer = await (await fetch(`api/${path}`, options)).json();
  } catch {
    throw new Refusal({ message: "The app does not answer. Is it still running in its terminal?", key: "server" });
  }
  if (answer.error) throw new Refusal(answer.error);
  return answer;
}

let mostUploadBytes = Infinity;
export const limitUploads = (bytes) => (mostUploadBytes = bytes);

export async function upload(file) {
  if (file.size > mostUploadBytes) {
    throw new Refusal({ message: `${file.name} is over ${mostUploadBytes / 1e6} MB, the most for an upload. Cut it down to the place that you need.` });
  }
  return (await call(`uploads?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file })).id;
}

// One job at a time: starting another cancels the one before, whose promise then gives null.
export class Lane {
  #ticket = null;

  constructor(onProgress) {
    this.onProgress = onProgress;
  }

  start(path, body, begun) {
    const headers = { "Content-Type": "application/json" };
    return this.#watch(() => call(path, { method: "POST", headers, body: JSON.stringify(body) }), begun);
  }

  // One that was started before the page was reloaded.
  rejoin(id) {
    return this.#watch(() => call(`jobs/${id}?quietly=true`));
  }

  async #watch(ask, begun) {
    this.cancel();
    const ticket = (this.#ticket = {});
    this.onProgress({});
    try {
      let job = await ask();
      ticket.id = job.id;
      if (ticket === this.#ticket) begun?.(job.id);
      if (ticket !== this.#ticket) this.#stop(ticket);
      while (ticket === this.#ticket && job.status === "running") {
        this.onProgress(job);
        job = await call(`jobs/${job.id}`);
      }
      return ticket === this.#ticket && job.status === "done" ? { ...job.result, job: job.id } : null;
    } catch (error) {
      if (ticket === this.#ticket) throw error;
      return null;
    } finally {
      if (ticket === this.#ticket) {
        this.#ticket = null;
        this.onProgress(null);
      }
    }
  }

  cancel() {
    if (!this.#ticket) return;
    this.#stop(this.#ticket);
    this.#ticket = null;
    this.onProgress(null);
  }

  #stop(ticket) {
    if (ticket.id) call(`jobs/${ticket.id}`, { method: "DELETE", keepalive: true }).catch(() => {});
  }
}
