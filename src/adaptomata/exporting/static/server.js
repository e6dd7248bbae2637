// In place of the viewer's module of this name: the same messages, answered within the page.

import { $, write } from "./dom.js";
import { Run } from "./run.js";
import { Session } from "./session.js";
import { parsed } from "./words.js";

function giveUp(cause) {
  [$("still").hidden, $("waiting").hidden, $("needs").hidden] = [false, true, false];
  write($("cause"), cause);
}

async function opened() {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw new Error(navigator.gpu ? "This browser finds no GPU that it may use." : "");
  const device = await adapter.requestDevice();
  device.lost.then(() => giveUp("The GPU has stopped; load the page again."));
  const contents = JSON.parse($("contents").textContent);
  return new Session(await Run.open(device, contents, await parsed(contents.told)));
}

class Socket {
  readyState = WebSocket.CONNECTING;
  #wanted = false;
  #shown = null;

  constructor() {
    const opening = opened();
    opening.then((session) => this.#open(session)).catch((error) => giveUp(error.message));
    const job = async (work) => {
      const session = await opening;
      return session.submit(() => work(session));
    };
    const ask = (message) => job((session) => session.perform(message)).then(() => this.#offer());
    window.adaptomata = {
      play: (on = true) => ask({ type: "play", on }),
      reset: () => ask({ type: "reset" }),
      run: (steps) => ask({ type: "step", steps }),
      stepsDone: () => job(({ run }) => run.step),
      read: (name) => job(({ run }) => run.read(name)),
    };
  }

  #open(session) {
    Object.assign(this, { session, readyState: WebSocket.OPEN });
    this.#say({ type: "model", generation: 0, gallery: [], ...session.run.told.model });
  }

  #say(message) {
    this.onmessage({ data: JSON.stringify(message) });
  }

  async send(text) {
    const { session } = this;
    const message = JSON.parse(text);
    if (message.type === "look") this.look = message;
    else if (message.type === "next") this.#wanted = true;
    else {
      const reply = await session.submit(() => session.perform(message)).catch((error) => ({ error: error.message }));
      this.#say({ type: "reply", id: message.id, ...reply });
    }
    this.#offer();
  }

  /** A frame, if one is wanted and there is something new in it. */
  async #offer() {
    const { session, look } = this;
    const isShown = !session.playing && this.#shown?.look === look && this.#shown?.version === session.version;
    if (!this.#wanted || !look || isShown) return;
    [this.#wanted, this.#shown] = [false, { look, version: session.version }];
    try {
      this.onmessage({ data: await session.submit(() => session.frame(look)) });
      $("still").hidden = true;
    } catch (error) {
      giveUp(error.message);
    }
  }
}

export const connect = () => new Socket();

export const post = async () => new Response("A picture needs Python, which this page does without.", { status: 400 });
