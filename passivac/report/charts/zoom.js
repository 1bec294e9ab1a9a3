
// A click on a chart zooms all of them to that day. The pointer reads the values back from the paths.
const DAY = 1440;
const charts = [...document.querySelectorAll(".chart[data-step]")];
const reading = document.body.appendChild(Object.assign(document.createElement("div"), { id: "reading" }));
let shownDay = null;

function levels(path) {
  if (path.levels) return path.levels;
  const found = [];
  let x = 0, y = 0;
  for (const [, command, text] of path.getAttribute("d").matchAll(/([Mlh])([^Mlh]*)/g)) {
    const numbers = text.split(" ").map(Number);
    if (command === "M") found[(x = numbers[0])] = y = numbers[1];
    if (command === "h") for (let i = 0; i < numbers[0]; i++) found[++x] = y;
    if (command === "l") for (let i = 1; i < numbers.length; i += 2) found[++x] = y += numbers[i];
  }
  return (path.levels = found);
}

function minuteAt(chart, event) {
  const plot = chart.querySelector(".plot").viewBox.baseVal, area = chart.querySelector(".area").getBoundingClientRect();
  const share = Math.min(Math.max((event.clientX - area.left) / area.width, 0), 0.99999);
  return (plot.x + share * plot.width) * chart.dataset.step;
}

function label(chart, minute) {
  const time = new Date(Date.parse(chart.dataset.start) + 60000 * minute).toISOString();
  const day = chart.dataset.timeless ? `day ${Math.floor(minute / DAY) + 1}` : time.slice(5, 10);
  return [day, time.slice(11, 16)];
}

function zoom(day) {
  shownDay = day;
  document.body.classList.toggle("zoomed", day !== null);
  for (const chart of charts) {
    const { step, points, levels: height } = chart.dataset;
    const [first, width] = day === null ? [0, points] : [(day * DAY) / step, DAY / step];
    chart.querySelector(".plot").setAttribute("viewBox", `${first} 0 ${width} ${height}`);
    if (day !== null) chart.querySelector(".hours text").textContent = label(chart, day * DAY)[0];
  }
}

for (const chart of charts) {
  const frame = chart.querySelector("svg"), { step, top, perLevel, points } = chart.dataset;
  frame.addEventListener("click", (event) => zoom(shownDay === null ? Math.floor(minuteAt(chart, event) / DAY) : null));
  frame.addEventListener("mouseleave", () => (reading.style.display = "none"));
  frame.addEventListener("mousemove", (event) => {
    const point = Math.min(Math.max(Math.round(minuteAt(chart, event) / step), 1), points);
    const digits = Math.min(Math.max(Math.ceil(-Math.log10(perLevel)) - 1, 0), 12);
    const lines = [...chart.querySelectorAll(".plot path")]
      .filter((path) => levels(path)[point] !== undefined)
      .map((path) => `${path.dataset.name}: ${(top - perLevel * levels(path)[point]).toFixed(digits)}`);
    reading.textContent = [label(chart, point * step).join(" "), ...lines].join("\n");
    reading.style.display = "block";
    reading.style.left = `${Math.min(event.clientX + 14, innerWidth - reading.offsetWidth - 20)}px`;
    reading.style.top = `${event.clientY + 14}px`;
  });
}
