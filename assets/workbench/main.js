// Follows the server's state, and ties the map to the panel.
/* global BenchMap, Option, addEventListener, alertOf, ask, bench, capital, clearTimeout, closeForm,
   document, drawAnswers, drawEffect, drawOption, drawPractice, drawTable, drawWork, find, inTurn,
   innerHeight, layersOf, location, openFields, pointInForm, resultOf, saveButtons, setTimeout,
   setUpAnswers, setUpFirstScreen, setUpOptions, shownOption, sitesOf, spotOf */

/** The user's choice of layer, which holds wherever there is such a layer. */
let wantedLayer = null;
/** What the server last said. */
let known = null;
let nextLook;

/** @param {?string} id @param {boolean} fromTable */
function pick(id, fromTable) {
  bench.picked = id;
  // Its catchment then comes first.
  if (id && bench.region.hasLists) wantedLayer = null;
  const site = drawView().find((it) => it.id === id);
  if (!site) return;
  find("#practice").scrollIntoView({ block: "nearest" });
  if (!fromTable) return;
  find("#practice-title").focus({ preventScroll: true });
  const { map } = bench;
  if (map.markers.length > 30 || !map.isVisible(map.toScreen(site.east, site.north)))
    map.zoomTo([site]);
}

/** Draws today or the option that is shown. @returns {object[]} its sites */
function drawView() {
  const [{ region }, option] = [bench, shownOption()];
  const sites = sitesOf(region, option);
  const site = sites.find(({ id }) => id === bench.picked);
  const layers = layersOf(region, resultOf(option), site);
  const layer = layers.find(({ name }) => name === wantedLayer) ?? layers[0];
  const offered = layers.map(({ name, label }) => new Option(label, name));
  // A list that is open must not be made anew under the pointer.
  if (find("#layer").textContent !== layers.map(({ label }) => label).join(""))
    find("#layer").replaceChildren(...offered);
  find("#layer").value = layer.name;
  // The title of the map when it is saved.
  find("#shown").textContent = option?.name ?? "Today";
  find("#change-choice").hidden = !option || !layer.isFigure;
  const built = option?.content?.changes.filter(({ action }) => action === "build") ?? [];
  const estates = built.map((change) => ({ ...spotOf(region.map, change), name: "New housing" }));
  const height = Math.max(380, Math.min(innerHeight - 255, 1.3 * find("#map").clientWidth));
  bench.map.show(
    { layer: layer.make(), sites, estates, picked: openFields ? bench.map.picked : bench.picked },
    height,
  );
  find("#hint").hidden = !!(option || site);
  drawOption(option);
  drawPractice(site, sites, () => (pick(null, false), find("#find").focus({ preventScroll: true })));
  drawTable(sites, (id) => pick(id, true));
  find("#try-title").textContent =
    (option ? "Add a change" : "Try a change") + (site && !site.gone ? ` to ${site.name}` : "");
  return sites;
}

/** @param {object} region */
function openBench(region) {
  bench.region = region;
  document.title = `${region.name}: simcare workbench`;
  find("#title").textContent = region.name;
  find("#setup").remove();
  find("#bench").hidden = false;
  bench.map = new BenchMap(find("#map"), region);
  bench.map.onChoose = (site, place) => pointInForm(site, place) || pick(site?.id ?? null, false);
  // A browser lets no page save another site's tiles.
  if (!region.tiles) find("#map").append(saveButtons(find("#map"), ["PNG"]));
  setUpOptions();
  setUpAnswers();
  find("#layer").onchange = ({ target }) => ((wantedLayer = target.value), drawView());
  find("#as-change").onchange = drawView;
  find("#find").oninput = () => drawTable(bench.map.sites, (id) => pick(id, true));
  addEventListener("hashchange", () => (closeForm(), drawView()));
  addEventListener("resize", () => (drawView(), drawEffect()));
}

/** Fetches and draws whatever has changed, here or in another tab. */
async function catchUp() {
  const state = await ask("state");
  if (!state.hasRegion) {
    if (!known) setUpFirstScreen();
    known = state;
    return;
  }
  const differs = (part) =>
    JSON.stringify(part(state)) !== JSON.stringify(known?.hasRegion ? part(known) : null);
  const [hasEdits, hasAnswer] = [
    differs(({ options }) => options),
    differs(({ work }) => work.answers),
  ];
  const region = bench.region ?? (await ask("region"));
  if (hasEdits) bench.options = await ask("options");
  if (hasAnswer) bench.answer = await ask("answer");
  bench.work = state.work;
  if (!bench.region) openBench(region);
  if (state.work.problems.length > 0 && differs(({ work }) => work.problems))
    alertOf(state.work.problems);
  const suggested = state.work.suggested.slice(known?.work?.suggested.length ?? Infinity).at(-1);
  if (suggested && !openFields) location.hash = `#option-${suggested}`;
  if (hasEdits || hasAnswer || differs(({ work }) => !work.doing)) {
    drawView();
    drawAnswers();
  }
  drawWork();
  known = state;
}

/** It takes its turn among the edits, so that no old state is drawn over a newer one. */
async function look() {
  try {
    await inTurn(catchUp);
  } catch (error) {
    if (!error.problems) throw error;
    // A screen reader is to say it once.
    if (!find("#alert").textContent.includes(capital(error.message))) alertOf(error.problems);
  }
  clearTimeout(nextLook);
  nextLook = setTimeout(look, bench.work.doing ? 150 : 1000);
}

addEventListener("edited", () => {
  if (bench.region) drawView();
  look();
});
look();
