// Keeps the form consistent and sends it to Shiny. All the numbers come from the server.
//
// Shiny's own slider waits a quarter of a second before it sends, and is hard to use by keyboard,
// so the form has the browser's own controls.
"use strict";

const form = document.getElementById("controls");
const boxes = within => [...within.querySelectorAll("input[type=number]")];
const sliderOf = box => document.getElementById(`${box.id}_slider`);
const notice = text => (document.getElementById("notice").textContent = text);

// One request is out at a time. A slider that is dragged then skips to its latest value, and
// does not leave the server a queue of values that nobody will see.
let answered = false, sent = null;

function send(atOnce = false) {
  // A box with text that is not a number has an empty value, which would mean "leave it out".
  const text = field => (field.validity.badInput ? "?" : field.value);
  const fields = [...form.querySelectorAll("[name]")];
  const values = Object.fromEntries(fields.map(field => [field.name, text(field)]));
  if ((answered || atOnce) && JSON.stringify(values) !== sent) {
    [answered, sent] = [false, JSON.stringify(values)];
    Shiny.setInputValue("controls", values, { priority: "event" });
  }
  document.querySelector("main").ariaBusy = !answered;
}

function refresh() {
  for (const box of boxes(form)) {
    if (sliderOf(box) && box.value !== "") sliderOf(box).value = box.value;
  }
  for (const row of form.querySelectorAll("[data-menu]")) {
    row.hidden = !row.dataset.options.split(" ").includes(form.elements[row.dataset.menu].value);
  }
  send();
}

// The other sectors split the rest in the proportions that they had when this share was first
// moved, so that neither rounding nor a pass through 100% changes them.
let moving = { box: null, weights: [] };

function balance(box) {
  const others = boxes(box.closest(".shares")).filter(other => other !== box);
  if (moving.box !== box) moving = { box, weights: others.map(other => Number(other.value)) };
  if (!(box.valueAsNumber >= 0 && box.valueAsNumber <= 100)) return;
  const weights = moving.weights.some(weight => weight > 0) ? moving.weights : others.map(() => 1);
  let rest = 100 - box.valueAsNumber, whole = weights.reduce((a, b) => a + b);
  others.forEach((other, k) => {
    const share = whole > 1e-9 ? Number(((rest * weights[k]) / whole).toFixed(2)) : 0;
    other.value = Math.max(share, 0);
    [rest, whole] = [rest - share, whole - weights[k]];
  });
}

form.addEventListener("input", ({ target }) => {
  const field = target.type === "range" ? boxes(target.parentElement)[0] : target;
  if (field !== target) field.value = target.value;
  if (field.closest(".shares")) balance(field);
  refresh();
});
form.addEventListener("submit", event => event.preventDefault());
form.addEventListener("reset", () => {
  moving.box = null;
  // The browser resets the fields after this event. Until they are sent, the numbers are stale.
  document.querySelector("main").ariaBusy = true;
  setTimeout(refresh);
});

document.getElementById("pinning").addEventListener("submit", event => {
  event.preventDefault();
  // What is pinned must be what the form shows, even if an earlier answer is still on its way.
  send(true);
  Shiny.setInputValue("pin", document.getElementById("pin_name").value, { priority: "event" });
  event.target.reset();
});

document.querySelector("nav").addEventListener("click", ({ target }) => {
  send(true);
  if (target.id === "report") notice("The report takes a few seconds to draw.");
});

const comparison = document.getElementById("comparison");
comparison.addEventListener("click", ({ target: { dataset } }) => {
  if (dataset.unpin) Shiny.setInputValue("unpin", dataset.unpin, { priority: "event" });
  if (dataset.restore) {
    for (const [name, value] of Object.entries(JSON.parse(dataset.restore))) {
      if (form.elements[name]) form.elements[name].value = value;
    }
    moving.box = null;
    refresh();
  }
  // The button is about to be drawn again, which would send the keyboard to the top of the page.
  if (dataset.unpin || dataset.restore) comparison.focus({ preventScroll: true });
});

Shiny.addCustomMessageHandler("notice", ({ text }) => notice(text));

$(document).on("shiny:sessioninitialized", () => {
  answered = true;
  refresh();
});
$("#headline").on("shiny:value shiny:error", () =>
  setTimeout(() => {
    answered = true;
    send();
  }),
);
$(document).on("shiny:disconnected", () => {
  document.getElementById("stopped").hidden = false;
  document.querySelector("main").inert = true;
});
