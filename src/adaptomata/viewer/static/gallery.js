// The built-in models, each with a picture. One click runs it.

import { $, make } from "./dom.js";

export function attachGallery({ gallery, generation }, link) {
  if (!gallery.length) return;
  const card = ({ name, doc, pictured }) => {
    const picture = pictured ? make("img", { src: `thumbnails/${name}.png`, alt: "" }) : make("span");
    const button = make("button", { name }, picture, make("b", {}, name), make("small", {}, doc));
    button.onclick = async () => {
      button.ariaBusy = "true";
      cards.inert = true;
      if (!(await link.ask("choose", { name })).error) return;
      button.ariaBusy = "false";
      cards.inert = false;
      dialog.close(); // it would hide the error
    };
    return button;
  };
  const cards = make("div", { className: "cards" }, ...gallery.map(card));
  const close = make("button", { className: "quiet", onclick: () => dialog.close() }, "Close");
  const hint = make("p", {}, "Choose a model. To see your own, run ", make("code", {}, "adaptomata view FILE.py"));
  const top = make("div", { className: "top" }, make("h1", {}, "Adaptomata"), hint, close);
  const dialog = make("dialog", { id: "gallery", ariaLabel: "built-in models" }, top, cards);
  document.body.append(dialog);
  $("transport").prepend(make("button", { id: "models", onclick: () => dialog.showModal() }, "Models"));
  if (!generation) dialog.showModal();
}
