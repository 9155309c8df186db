// Draws the searchable tables and the charts from the JSON beside them. Text goes in through textContent alone.
const SHOWN = 200, SHOWN_CARDS = 40, COLOURS = ["#2563a8", "#d97706"];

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
  } else if (cell?.marked) {
    const text = add(holder, "bdi");
    cell.marked.forEach((piece, place) => piece && add(text, place % 2 ? "mark" : "span", piece));
  } else if (/ [→~] /.test(cell)) {  // a rule reads left to right, whichever way its own words run
    for (const piece of cell.split(" ")) add(holder, "bdi", piece).after(" ");
  } else {
    add(holder, "bdi", cell);
  }
}

// A search box over some items, of which the first few that match are shown. `frame` makes the place for them.
function searching(holder, items, {noun, most, keyOf, frame, show}) {
  const search = add(holder, "input", undefined, {type: "search", placeholder: "Search", "aria-label": "Search", dir: "auto"});
  const status = add(holder, "p"), body = frame(add(holder, "div", undefined, {class: "scroll"}));
  let keys;
  function draw() {
    const wanted = search.value.normalize().toLowerCase(), found = [];
    if (wanted) keys ??= items.map(item => keyOf(item).normalize().toLowerCase());
    items.forEach((_, number) => { if (!wanted || keys[number].includes(wanted)) found.push(number); });
    const total = `${found.length.toLocaleString("en")} ${noun}`;
    status.textContent = found.length > most ? `The first ${most} of ${total}; search to find the rest.` : `${total}.`;
    body.replaceChildren();
    for (const number of found.slice(0, most)) show(body, items[number], number);
  }
  search.oninput = draw;
  draw();
}

function table(holder, {headings, rows, profiles}) {
  searching(holder, rows, {
    noun: "rows",
    most: SHOWN,
    keyOf: row => row.map(cell => [cell?.marked ?? cell].flat().join("")).join("\t"),
    frame(scroll) {
      const grid = add(scroll, "table"), head = add(add(grid, "thead"), "tr");
      for (const heading of headings) add(head, "th", heading);
      return add(grid, "tbody");
    },
    show(body, row, number) {
      const line = add(body, "tr");
      for (const cell of row) fill(add(line, "td"), cell);
      if (profiles?.[number]) line.tabIndex = 0, line.onfocus = () => profile(profiles[number]);
    },
  });
  if (profiles?.length) profile(profiles[0]);
}

function cards(holder, {cards, colours}) {
  const colourOf = new Map(colours);
  function showRow(grid, [label, ...cells]) {
    const line = add(grid, "tr");
    add(add(line, "th"), "bdi", label);
    for (const cell of cells) {
      const colour = colourOf.get(cell) ?? null;  // the golden angle keeps neighbouring numbers apart
      add(line, "td", cell || "-", colour === null ? {} : {style: `background:hsl(${137.5 * colour} 70% 86%)`});
    }
  }
  searching(holder, cards, {
    noun: "concepts",
    most: SHOWN_CARDS,
    keyOf: ([title, tables]) => [title, ...tables.flatMap(([, rows]) => rows.map(row => row.slice(1).join("")))].join("\t"),
    frame: scroll => (scroll.classList.add("tall"), scroll),
    show(body, [title, tables]) {
      add(add(body, "h3"), "bdi", title);
      const card = add(body, "div", undefined, {class: "card"});
      for (const [caption, rows] of tables) {
        const grid = add(card, "table");
        add(grid, "caption", caption);
        for (const row of rows) showRow(grid, row);
      }
    },
  });
}

function interlinear(holder, {sentences}) {
  searching(holder, sentences, {
    noun: "sentences",
    most: SHOWN,
    keyOf: ([label, words, translation]) => [label, ...words.flatMap(word => word.slice(0, 4)), translation].join("\t"),
    frame: scroll => (scroll.classList.add("tall"), scroll),
    show(body, [label, words, translation]) {
      add(add(body, "h3"), "bdi", label);
      const line = add(body, "div", undefined, {class: "sentence", dir: "auto"});
      for (const [form, morphs, glosses, kind, hint] of words) {
        const word = add(line, "div", undefined, {class: `word ${kind}`, title: hint});
        add(word, "b", form);
        for (const text of [morphs, glosses]) add(word, "bdi", text);
      }
      if (translation) add(body, "p", translation, {dir: "auto"});
    },
  });
}

for (const data of document.querySelectorAll("script[data-draw]"))
  ({table, cards, chart, interlinear})[data.dataset.draw](data.previousElementSibling, JSON.parse(data.textContent));
