// What came of reloading the model's file. A mistake stays until it is mended.

import { make, notify } from "./dom.js";

const text = make("pre");
const heading = make("b", {}, "The saved file has a mistake. The earlier model runs on.");
const mistake = make("div", { id: "mistake", role: "alert", hidden: true }, heading, text);
document.body.append(mistake);

export function showNews(news) {
  mistake.hidden = !news.mistake;
  text.textContent = news.mistake ?? "";
  if (news.note) notify(news.note);
}
