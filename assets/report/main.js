// Ties the controls to what they change.

const regionMap = data.map && new RegionMap(data.map);

function drawAll() {
  for (const part of document.querySelectorAll("[data-scenario]")) {
    part.hidden = Number(part.dataset.scenario) !== shown();
  }
  if (data.sweep) drawSweep();
  if (data.observed) drawObserved();
  if (data.differences.length > 0) drawDifferences();
  if (!regionMap) return;
  regionMap.update();
  drawKeys();
  if (data.projection) drawProjection();
  if (data.projection) drawPracticeYears();
  if (data.weeks) drawWeeks();
  drawDistributions();
  drawWeek();
  drawCourse();
}

if (data.sweep) {
  const hasUnmetNeed = data.indicators.some(({ name }) => name === "unmet_need_pct");
  const first = hasUnmetNeed ? "unmet_need_pct" : "utilization_pct";
  offer(find("#sweep-indicator"), data.indicators, first);
  find("#sweep-indicator").addEventListener("change", drawSweep);
}
if (regionMap) {
  find("#map").append(saveButtons(find("#map"), ["PNG"]));
  offer(find("#map-layer"), data.map.layers, data.map.firstLayer ?? "access_distance_km");
  offer(find("#course-indicator"), data.indicators, "utilization_pct");
  find("#map-layer").addEventListener("change", () => regionMap.update());
  find("#map-change").addEventListener("change", () => regionMap.update());
  find("#course-indicator").addEventListener("change", drawCourse);
}
if (data.projection) setUpProjection();
if (data.projection) setUpPracticeYears();
find("#observed-scenario")?.addEventListener("change", drawObserved);
// After Back, a browser would restore the controls without a word to what they change.
document.querySelectorAll("select, input").forEach((control) => (control.autocomplete = "off"));
if (data.weeks) {
  offer(find("#weeks-indicator"), data.indicators, "utilization_pct");
  find("#weeks-indicator").addEventListener("change", drawWeeks);
}
find("#scenario")?.addEventListener("change", drawAll);
for (const button of document.querySelectorAll(".unfold")) {
  button.addEventListener("click", () => {
    button.previousElementSibling.classList.remove("folded");
    button.remove();
  });
}

// A phone also reports a resize when its address bar moves.
let drawnWidth = document.body.clientWidth;
addEventListener("resize", () => {
  if (document.body.clientWidth === drawnWidth || document.body.style.width) return;
  drawnWidth = document.body.clientWidth;
  drawAll();
});
// Drawn for the width of paper before the pages are counted, so that none is cut off.
for (const [moment, width] of [
  ["beforeprint", "45rem"],
  ["afterprint", ""],
]) {
  addEventListener(moment, () => {
    document.body.style.width = width;
    document.body.classList.toggle("printing", width !== "");
    drawAll();
  });
}
drawAll();
