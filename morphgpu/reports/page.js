// Draws the searchable tables and the charts from the JSON beside them. Text goes in through textContent alone.
const SHOWN = 200, COLOURS = ["#2563a8", "#d97706"];

function add(parent, tag, text, attributes = {}) {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  if (text !== undefined) node.textContent = text;
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return parent.appendChild(node);
}

function chart(holder, {series, labels}) {
  holder.replaceChildren();
  const svg = add(holder, "svg", undefined, {viewBox: "0 0 520 210", role: "img"});
  const values = Object.values(series).flat(), count = Object.values(series)[0].length;
  const low = Math.min(...values), high = Math.max(...values);
  const x = place => 70 + 430 * place / Math.max(count - 1, 1), y = value => 175 - 145 * (value - low) / (high - low || 1);
  for (const value of [low, high]) add(svg, "text", +value.toPrecision(5), {x: 60, y: y(value) + 4, "text-anchor": "end"});
  for (const [place, label] of labels) add(svg, "text", label, {x: x(place), y: 198, "text-anchor": "middle"});
  Object.entries(series).forEach(([name, line], number) => {
    add(svg, "polyline", undefined, {points: line.map((value, place) => [x(place), y(value)]).join(" "), stroke: COLOURS[number]});
    add(svg, "text", name, {x: 70 + 200 * number, y: 14, style: `fill:${COLOURS[number]}`});
  });
}

function profile([symbols, successors, predecessors]) {
  const series = {"successor entropy (bits)": successors, "predecessor entropy (bits)": predecessors};
  chart(document.getElementById("profile"), {series, labels: symbols.map((symbol, place) => [place + 0.5, symbol])});
}

function fill(holder, cell) {
  if (Array.isArray(cell)) {
    const word = add(holder, "bdi");
    for (const part of cell) add(word, "span", part, {class: "part"});
  } else if (/ [→~] /.test(cell)) {  // a rule reads left to right, whichever way its own words run
    for (const piece of cell.split(" ")) add(holder, "bdi", piece).after(" ");
  } else {
    add(holder, "bdi", cell);
  }
}

function table(holder, {headings, rows, profiles}) {
  const search = add(holder, "input", undefined, {type: "search", placeholder: "Search", "aria-label": "Search", dir: "auto"});
  const status = add(holder, "p"), grid = add(add(holder, "div", undefined, {class: "scroll"}), "table");
  const head = add(add(grid, "thead"), "tr"), body = add(grid, "tbody");
  for (const heading of headings) add(head, "th", heading);
  let keys;
  function draw() {
    const wanted = search.value.normalize().toLowerCase(), found = [];
    if (wanted) keys ??= rows.map(row => row.map(cell => [cell].flat().join("")).join("\t").toLowerCase());
    rows.forEach((_, number) => { if (!wanted || keys[number].includes(wanted)) found.push(number); });
    const total = found.length.toLocaleString("en");
    status.textContent = found.length > SHOWN ? `The first ${SHOWN} of ${total} rows; search to find the rest.` : `${total} rows.`;
    body.replaceChildren();
    for (const number of found.slice(0, SHOWN)) {
      const line = add(body, "tr");
      for (const cell of rows[number]) fill(add(line, "td"), cell);
      if (profiles?.[number]) line.tabIndex = 0, line.onfocus = () => profile(profiles[number]);
    }
  }
  search.oninput = draw;
  draw();
  if (profiles?.length) profile(profiles[0]);
}

for (const data of document.querySelectorAll("script[data-draw]"))
  ({table, chart})[data.dataset.draw](data.previousElementSibling, JSON.parse(data.textContent));
