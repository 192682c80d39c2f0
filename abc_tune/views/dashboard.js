// Rearranges a study's first page in optuna-dashboard. Should its markup change, this does nothing.
// A style sheet could say the same with :has(), but that slows a page of many trials several times over.
(() => {
  const names = document.currentScript.dataset.plots.split(" ");
  const cell = (id) => document.getElementById(id)?.closest(".MuiGrid-container > *");
  const ours = (name) => cell(`user-defined-plot:${name}`);
  const hide = (element) => element && Object.assign(element.style, {height: 0, overflow: "hidden", order: 1});

  new MutationObserver(() => {
    const grid = ours(names[0])?.parentElement;
    if (!grid) return;
    Object.assign(grid.style, {order: -1, margin: 0, width: "100%", padding: "8px"});
    for (const child of grid.children) {
      Object.assign(child.style, {padding: "8px", minWidth: "580px"});
    }
    names.forEach((name, place) => ours(name) && (ours(name).style.order = place - names.length));
    // Trials are written all at once, and importances among a search's few finalists mean nothing.
    hide(cell("graph-timeline"));
    if (ours("search")) hide(cell("graph-hyperparameter-importances"));
  }).observe(document.documentElement, {childList: true, subtree: true});
})();
