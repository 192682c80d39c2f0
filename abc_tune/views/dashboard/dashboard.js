// Rearranges a study's first page in optuna-dashboard. Should its markup change, this does nothing.
// A style sheet could say the same with :has(), but that slows a page of many trials several times over.
(() => {
  const names = document.currentScript.dataset.plots.split(" ");
  const cell = (id) => document.getElementById(id)?.closest(".MuiGrid-container > *");
  const ours = (name) => cell(`user-defined-plot:${name}`);
  // Folded rather than removed, so that a plot within keeps its width.
  const fold = (box, folded) => box && Object.assign(box.style, folded
    ? {height: 0, padding: 0, overflow: "hidden", order: 1} : {height: "", overflow: "", order: ""});
  const element = (tag, textContent) => Object.assign(document.createElement(tag), {textContent});
  const caveat = element("p", "Optuna's own measure: what sets the best tenth of the trials apart. " +
    "It can differ from the shares of the variance, which count every configuration.");
  document.head.append(element("style", "table:not([class]) :is(th, td) { padding: 2px 12px }"));

  // A finished study that goes on gets a new address, to which the server sends a page that reloads.
  new PerformanceObserver((list) => {
    const isGone = (call) => call.responseStatus === 404 && /\/api\/studies\/\d+(\?|$)/.test(call.name);
    if (list.getEntries().some(isGone) && !document.querySelector("textarea")) location.reload();
  }).observe({type: "resource"});

  new MutationObserver(() => {
    const grid = ours(names[0])?.parentElement;
    if (!grid) return;
    Object.assign(grid.style, {order: -1, margin: 0, width: "100%", padding: "8px"});
    for (const child of grid.children) {
      Object.assign(child.style, {padding: "8px", minWidth: "580px"});
    }
    names.forEach((name, place) => ours(name) && (ours(name).style.order = place - names.length));
    fold(cell("graph-timeline"), true);  // Trials are written all at once.
    // Importances mean nothing among a comparison's entries or a search's few finalists.
    const importances = document.getElementById("graph-hyperparameter-importances");
    fold(cell(importances?.id), !ours("effects") || ours("search") || ours("progress"));
    if (!caveat.isConnected) importances?.before(caveat);
  }).observe(document.documentElement, {childList: true, subtree: true});
})();
