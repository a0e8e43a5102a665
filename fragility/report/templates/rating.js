const STATES = ["slight", "moderate", "extensive", "complete"], PAGE = 25;
const data = JSON.parse(document.getElementById("data").textContent), byId = (id) => document.getElementById(id);
const unpack = (table) => table && Object.fromEntries(
  Object.entries(table).map(([key, column]) => [key, column.codes ? column.codes.map((code) => column.texts[code]) : column]));
const bridges = unpack(data.bridges), options = unpack(data.options), components = unpack(data.loss_by_component);
const curves = atob(data.curves);
const when = data.annual ? "a year" : "in this earthquake", everyone = bridges.id.map((_, i) => i);
const filled = (key) => key in bridges && bridges[key].some((value) => value !== null && value !== "");
const percent = (value) => (value === null ? "-" : `${figures(100 * value)}%`);
const COLUMNS = [
  ["rank", "rank", String], ["rank_lower", "could be", (_, i) => `${bridges.rank_lower[i]} to ${bridges.rank_upper[i]}`],
  ["id", "id"], ["name", "name"], ["bridge_class", "class"], ["total_loss", `loss ${when}`], ["network_loss", "of it, network"],
  ["annual_days_closed", "days closed a year"], ["lifetime_probability_extensive", "extensive in its life", percent],
  ["service_check", "service"], ["measure", "planned"],
].filter(([key]) => filled(key));
const FACTS = [
  ["curves", "Curves"], ["governing_component", "Governed by"], ["annual_loss", "Repair loss a year"],
  ["total_loss", `Total loss ${when}`, (v, i) => `${figures(v)} (${figures(bridges.total_loss_lower[i])} to ${figures(bridges.total_loss_upper[i])})`],
  ["service_check", "Service", (v, i) => `${v}: ${percent(bridges.service_probability[i])} chance of losing ${bridges.service_case[i]}`],
  ["share_below_hazard", "From extended hazard", (v, i) => `${percent(v)} below, ${percent(bridges.share_above_hazard[i])} above`],
  ["annual_casualties", "Casualties a year"], ["links", "Links"], ["daily_traffic", "Trips a day"],
  ["has_detour", "Detour", (v, i) => (v === "yes" ? `${figures(bridges.detour_minutes[i])} min` : "none")],
  ["closure_delay_hours_per_day", "A day closed costs", (v, i) => `${figures(v)} hours and ${figures(bridges.closure_lost_trips_per_day[i])} trips`],
  ["defaults", "Defaults"], ["cautions", "Cautions"],
];
const view = { key: "rank", sign: 1, page: 0, selected: 0, rows: everyone };
const numeric = (value) => (typeof value === "string" ? {} : { class: "number" });
const smallTable = (headings, rows) => make("table", {}, ...[headings, ...rows].map((row, r) => make("tr", {},
  ...row.map((cell, c) => make(r ? "td" : "th", c ? { class: "number" } : {}, figures(cell))))));
const showOnMap = drawMap(byId("map"), bridges, data.roads, select);

function select(i) {
  view.selected = i;
  const known = FACTS.filter(([key]) => key in bridges && bridges[key][i] !== null && bridges[key][i] !== "");
  const parts = [make("h3", {}, `${bridges.rank[i]}. ${bridges.id[i]} ${bridges.name[i]}`),
    make("dl", {}, ...known.flatMap(([key, label, show]) => [make("dt", {}, label), make("dd", {}, show ? show(bridges[key][i], i) : figures(bridges[key][i]))]))];
  if (data.annual) {
    parts.push(smallTable(["damage", "rate a year", "chance in its life"],
      STATES.map((state) => [state, bridges[`annual_rate_${state}`][i], percent(bridges[`lifetime_probability_${state}`][i])])));
  }
  const rowsOf = (table) => (table ? table.bridge.flatMap((bridge, row) => (bridge === i ? [row] : [])) : []), own = rowsOf(options);
  parts.push(smallTable(["component", `repair ${when}`, `days closed ${when}`], rowsOf(components).map((c) => [
    components.component[c].replaceAll("_", " "), components.repair_loss[c], +components.days_closed[c].toFixed(9)])));
  if (own.length) {
    parts.push(smallTable(["measure", "cost", "benefit a year", "benefit / cost"], own.map((o) => [
      options.measure[o] + (options.measure[o] === bridges.measure[i] ? " (planned)" : "")
        + (options.left_out_because[o] ? ` (left out: ${options.left_out_because[o]})` : ""),
      options.cost[o], options.annual_benefit[o], options.benefit_cost_ratio[o]])));
  }
  byId("detail").replaceChildren(...parts);
  const series = STATES.map((name, s) => ({
    name, points: data.intensities.map((x, k) => [x, curves.charCodeAt((4 * i + s) * data.intensities.length + k) / 255]) }));
  const unit = ["PGV", "Arias"].includes(bridges.intensity_measure[i]) ? "m/s" : "g";
  byId("curves").replaceChildren(chart(`The curves of ${bridges.id[i]} as built.`, series,
    { x: `${bridges.intensity_measure[i]} (${unit})`, y: "Probability of reaching the state", logX: true, top: 1 }));
  showOnMap(i);
  showRows();
}

function showRows() {
  const first = view.page * PAGE, rows = view.rows.slice(first, first + PAGE);
  byId("bridges").tBodies[0].replaceChildren(...rows.map((i) => {
    const row = make("tr", { tabindex: 0, "aria-selected": i === view.selected },
      ...COLUMNS.map(([key, , show]) => make("td", numeric(bridges[key][i]), show ? show(bridges[key][i], i) : figures(bridges[key][i]))));
    row.onclick = () => { select(i); byId("detail").scrollIntoView({ block: "nearest" }); };
    row.onkeydown = (event) => event.key !== "Enter" || row.onclick();
    return row;
  }));
  byId("shown").textContent = rows.length ? `${first + 1} to ${first + rows.length} of ${view.rows.length}` : "No bridge matches.";
  byId("previous").disabled = !view.page;
  byId("next").disabled = first + PAGE >= view.rows.length;
}

function arrange() {
  const wanted = byId("filter").value.trim().toLowerCase(), column = bridges[view.key];
  const words = new Intl.Collator(undefined, { numeric: true });
  const order = typeof column[0] === "string" ? (a, b) => words.compare(column[a], column[b]) : (a, b) => column[a] - column[b];
  view.rows = everyone.filter((i) => ["id", "name", "bridge_class", "measure"].some((key) => bridges[key][i].toLowerCase().includes(wanted)));
  view.rows.sort((a, b) => view.sign * order(a, b) || a - b);
  view.page = 0;
  byId("bridges").tHead.rows[0].replaceChildren(...COLUMNS.map(([key, label]) => {
    const button = make("button", {}, label), sorted = view.sign > 0 ? "ascending" : "descending";
    button.onclick = () => { Object.assign(view, { key, sign: view.key === key ? -view.sign : 1 }); arrange(); };
    return make("th", { ...numeric(bridges[key][0]), "aria-sort": key === view.key ? sorted : "none" }, button);
  }));
  showRows();
}

function showCharts() {
  const pairs = (xs, ys) => xs.map((x, i) => [x, ys[i]]), found = [];
  const { budget_curve: budgets, exceedance } = data, recovery = unpack(data.recovery);
  if (budgets && budgets.budget.length > 1) {
    const points = pairs(budgets.budget, budgets.discounted_benefit);
    const mark = points.reduce((a, b) => (Math.abs(b[0] - data.spent) < Math.abs(a[0] - data.spent) ? b : a));
    // Part of a retrofit buys nothing, so a slope between two plans would promise too much.
    const steps = points.flatMap((point, i) => (i ? [[point[0], points[i - 1][1]], point] : [point]));
    found.push(chart("What other budgets would buy. Each step is a plan, and the dot is this one.", [{ points: steps }],
      { x: "Budget", y: "Benefit, discounted", mark }));
  }
  if (exceedance && exceedance.network_loss.length) {
    found.push(chart("How often the network's loss in one earthquake exceeds an amount.",
      [{ points: pairs(exceedance.network_loss, exceedance.annual_rate || exceedance.probability) }],
      { x: "Network loss", y: exceedance.annual_rate ? "Rate a year" : "Probability", logX: true, logY: true }));
  }
  for (const [key, y] of recovery && recovery.from_day.length ? [["delay_hours_per_day", "Hours of delay a day"], ["share_of_trips_made", "Share of trips made"]] : []) {
    const series = [...new Set(recovery.earthquakes)].map((name) => ({ name, points: recovery.earthquakes.flatMap((own, i) => (
      own === name ? [[recovery.from_day[i], recovery[key][i]], [recovery.to_day[i], recovery[key][i]]] : [])) }));
    found.push(chart("Recovery, as the mean of each period.", series, { x: "Days after the earthquake", y }));
  }
  byId("charts").replaceChildren(...found);
}

byId("filter").oninput = arrange;
byId("previous").onclick = () => { view.page -= 1; showRows(); };
byId("next").onclick = () => { view.page += 1; showRows(); };
showCharts();
arrange();
select(0);
