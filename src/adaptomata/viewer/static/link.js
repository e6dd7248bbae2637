// The WebSocket: requests with replies, frames on demand, and reconnection.

import { $, notify } from "./dom.js";
import { showNews } from "./news.js";
import { connect } from "./server.js";

const PATIENCE = 400; // ms; a new map or set of rules has to be compiled first

export class Link {
  #socket;
  #waiting = new Map();
  #count = 0;
  #delay = 0;

  /** `on` has the handlers model(description), frame(header, pixels) and online(flag). */
  constructor(on) {
    this.on = on;
    this.#connect();
  }

  tell(message) {
    const open = this.#socket.readyState === WebSocket.OPEN;
    if (open) this.#socket.send(JSON.stringify(message));
    return open;
  }

  /** Resolves to the reply, whose error has been shown already. */
  async ask(type, details = {}) {
    const id = ++this.#count;
    if (!this.tell({ type, id, ...details })) return { error: "offline" };
    const slow = setTimeout(() => ($("busy").hidden = false), PATIENCE);
    const reply = await new Promise((resolve) => this.#waiting.set(id, resolve));
    clearTimeout(slow);
    $("busy").hidden = true;
    return reply;
  }

  #connect() {
    const socket = connect();
    this.#socket = socket;
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) =>
      typeof data === "string" ? this.#message(JSON.parse(data)) : this.#frame(data);
    socket.onclose = () => {
      for (const resolve of this.#waiting.values()) resolve({ error: "offline" });
      this.#waiting.clear();
      this.on.online(false);
      this.#delay = Math.min(2 * this.#delay + 250, 4000);
      setTimeout(() => this.#connect(), this.#delay);
    };
  }

  #message(message) {
    if (message.type === "model") {
      this.#delay = 0;
      this.on.model(message);
      this.on.online(true);
      this.tell({ type: "next" });
      return;
    }
    if (message.type === "news") return showNews(message);
    if (message.error) notify(message.error, true);
    this.#waiting.get(message.id)?.(message);
    this.#waiting.delete(message.id);
  }

  #frame(data) {
    // A hidden tab gets no animation frames, and so stops asking.
    requestAnimationFrame(() => {
      this.tell({ type: "next" });
      const length = new DataView(data).getUint32(0, true);
      const header = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
      this.on.frame(header, new Uint8Array(data, 4 + length));
    });
  }
}

/** Wraps `send` so that one call is under way at a time, and the newest of the rest follows. */
export function newestOnly(send) {
  let next = null;
  const call = async (...values) => {
    next = values;
    if (call.busy) return;
    call.busy = true;
    while (next) {
      const now = next;
      next = null;
      await send(...now);
    }
    call.busy = false;
  };
  return call;
}
