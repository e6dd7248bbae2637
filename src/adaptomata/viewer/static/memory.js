// The page loads again whenever another simulation runs. What was in view of the model stays so.

export function keepView(model, { stage, brush }) {
  const key = `view of ${model.title}`;
  const aside = document.querySelector("aside");
  const sources = () => [...document.querySelectorAll(".group details")];
  const ruleOf = (source) => source.parentElement.ariaLabel;
  addEventListener("pagehide", () => {
    const view = {
      panels: [...stage.panels.keys()],
      shown: stage.shown.map(({ layer, limits }) => [layer.key, limits]),
      target: brush.target?.layer.key,
      open: sources().filter((source) => source.open).map(ruleOf),
      scrolled: aside.scrollTop,
    };
    sessionStorage.setItem(key, JSON.stringify(view));
  });

  const view = JSON.parse(sessionStorage.getItem(key));
  if (!view) return;
  const kept = view.shown.filter(([name]) => stage.panels.has(name));
  for (const [name, limits] of kept) if (limits && stage.panels.get(name).scalable) stage.panels.get(name).fix(limits);
  const added = stage.shown.filter(({ layer }) => !view.panels.includes(layer.key));
  const shown = [...kept.map(([name]) => stage.panels.get(name)), ...added];
  if (shown.length) stage.display(shown);
  if (stage.panels.has(view.target)) brush.select(stage.panels.get(view.target));
  for (const source of sources()) source.open = view.open.includes(ruleOf(source));
  aside.scrollTop = view.scrolled;
}
