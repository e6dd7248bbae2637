// Pictures, clips, checkpoints and the command.

import { $, make, notify, themed, write } from "./dom.js";

const [MARGIN, CAPTION, BAR, FOOTER] = [20, 28, 26, 22]; // px
const LONGEST_CLIP = 120_000; // ms; a clip is held in memory
// H.264 first, since that is what slides can play.
const CLIP_TYPES = ["video/mp4;codecs=avc1", "video/webm;codecs=vp8", "video/webm", "video/mp4"];

export class Saving {
  constructor(model, link, stage) {
    Object.assign(this, { model, link, stage });
    $("save-picture").onclick = () => this.#sheet().toBlob((blob) => this.#offer(blob, "png"));
    $("save-clip").onclick = () => (this.recorder ? this.recorder.stop() : this.#record());
    $("save-checkpoint").onclick = () => this.#download("checkpoint", `${model.title}-${this.step}.ckpt`);
    $("copy").onclick = () => this.#copy();
  }

  show(header) {
    this.step = header.step;
    if (this.recorder) this.#draw(this.film);
  }

  #download(href, download) {
    make("a", { href, download }).click();
  }

  #offer(blob, ending) {
    const address = URL.createObjectURL(blob);
    this.#download(address, `${this.model.title}-${this.step}.${ending}`);
    setTimeout(() => URL.revokeObjectURL(address), 60_000);
  }

  /** The panels as they are in view, in a new canvas with the even sides that video needs. */
  #sheet() {
    const { shown, size } = this.stage;
    const columns = shown.length <= 3 ? shown.length || 1 : Math.ceil(Math.sqrt(shown.length));
    const width = Math.max(size[1], 420);
    const height = Math.round((width * size[0]) / size[1]);
    const rows = Math.ceil(shown.length / columns);
    const even = (side) => side + (side % 2);
    const canvas = make("canvas", {
      width: even(columns * (width + MARGIN) + MARGIN),
      height: even(rows * (CAPTION + height + BAR) + MARGIN + FOOTER),
    });
    canvas.layout = { panels: [...shown], columns, width, height };
    this.#draw(canvas);
    return canvas;
  }

  #draw(canvas) {
    const { panels, columns, width, height } = canvas.layout;
    const pen = canvas.getContext("2d");
    const text = (words, x, y, size, color, textAlign = "left") => {
      Object.assign(pen, { font: `${size}px system-ui, sans-serif`, fillStyle: themed(color), textAlign });
      pen.fillText(words, x, y);
    };
    pen.fillStyle = themed("page");
    pen.fillRect(0, 0, canvas.width, canvas.height);
    panels.forEach((panel, index) => {
      if (!panel.box) return;
      const x = MARGIN + (index % columns) * (width + MARGIN);
      const y = MARGIN / 2 + CAPTION + Math.floor(index / columns) * (CAPTION + height + BAR);
      const [top, left, tall, wide] = panel.box;
      pen.save();
      pen.beginPath();
      pen.rect(x, y, width, height);
      pen.clip();
      pen.imageSmoothingEnabled = !panel.crisp;
      pen.drawImage(panel.canvas, x + left * width, y + top * height, wide * width, tall * height);
      pen.restore();
      text(panel.layer.key, x, y - 8, 15, "ink");
      if (panel.layer.rgb) return;
      pen.drawImage(panel.bar, x + 64, y + height + 9, width - 128, 8);
      text(panel.ends[0].textContent, x + 58, y + height + 17, 12, "dim", "right");
      text(panel.ends[1].textContent, x + width - 58, y + height + 17, 12, "dim");
    });
    text(`${this.model.title}, step ${this.step}`, MARGIN, canvas.height - 12, 13, "dim");
  }

  #record() {
    const mimeType = CLIP_TYPES.find((type) => window.MediaRecorder?.isTypeSupported(type));
    if (!mimeType) return notify("This browser cannot record video.", true);
    this.film = this.#sheet();
    const recorder = new MediaRecorder(this.film.captureStream(), { mimeType, videoBitsPerSecond: 12e6 });
    const limit = setTimeout(() => recorder.stop(), LONGEST_CLIP);
    const mark = (recording) => {
      this.recorder = recording ? recorder : null;
      $("save-clip").classList.toggle("recording", recording);
      write($("save-clip"), recording ? "Stop" : "Clip");
    };
    recorder.ondataavailable = ({ data }) => {
      clearTimeout(limit);
      mark(false);
      if (data.size) this.#offer(data, mimeType.includes("mp4") ? "mp4" : "webm");
      else notify("The clip was too short to hold a frame.", true);
    };
    recorder.start();
    mark(true);
  }

  async #copy() {
    const { result } = await this.link.ask("command");
    if (!result) return;
    Object.assign($("command"), { textContent: result.text, hidden: false });
    const names = result.left_out.join(", ");
    const lacking = names && ` It lacks the map of ${names}, which only a checkpoint can hold.`;
    try {
      await navigator.clipboard.writeText(result.text);
      notify(`Copied the command.${lacking}`);
    } catch {
      getSelection().selectAllChildren($("command"));
      notify(`The command is selected, ready to copy.${lacking}`);
    }
  }
}
