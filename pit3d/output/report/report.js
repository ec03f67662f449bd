"use strict";

const $ = (selector, within = document) => within.querySelector(selector);
const panel = $("#panel"), wall = $("#wall");
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
let data, opened = 0;

function choose(elements, isChosen) {
  for (const element of elements) element.classList.toggle("chosen", isChosen(element.dataset));
}

// With no slide, the section's worst is shown. The pages were escaped when the report was written.
function openSection(section, slide) {
  const drawing = $(".drawing", panel);
  drawing.innerHTML = data.sections[section - 1];
  slide = String(slide || data.worstSlides[section - 1]);
  const condition = $(`.caption[data-of="${slide}"]`, drawing).dataset.in;
  choose(drawing.querySelectorAll("[data-of]"), (of) => of.of === slide);
  choose(drawing.querySelectorAll(".condition"), (of) => of.condition === condition);
  choose(document.querySelectorAll(".line"), (of) => Number(of.open) === section);
  panel.hidden = false;
  opened = section;
}

const openSlide = (slide) => openSection(data.slideSections[slide - 1], slide);

function follow(target) {
  const { slide, open, step } = target.closest("[data-slide], [data-open], [data-step]")?.dataset ?? {};
  const count = data.sections.length;
  if (slide) openSlide(Number(slide));
  else if (open) openSection(Number(open));
  else if (step) openSection((opened - 1 + Number(step) + count) % count + 1);
  else if (target.id === "close") panel.hidden = true;
}

function bodyTraces() {
  const { solids, arrows, traces, colours } = data.bodies, quiet = { hoverinfo: "skip", showlegend: false };
  const line = (points, color, width) => ({ type: "scatter3d", mode: "lines", ...points, line: { color, width }, ...quiet });
  const head = ({ x, y, z }) => ({
    type: "cone", x: [x[1]], y: [y[1]], z: [z[1]], u: [x[1] - x[0]], v: [y[1] - y[0]], w: [z[1] - z[0]], anchor: "tail",
    sizemode: "raw", sizeref: 0.45, colorscale: [[0, "#ffee00"], [1, "#ffee00"]], showscale: false, ...quiet,
  });
  const lighting = { ambient: 0.55, diffuse: 0.8, specular: 0, fresnel: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 };
  return [
    line(traces, colours.trace, 3),
    ...solids.map((solid) => ({ type: "mesh3d", ...solid, color: colours.solid, flatshading: true, lighting, ...quiet })),
    ...arrows.flatMap((arrow) => [line(arrow, "#ffee00", 8), head(arrow)]),
  ];
}

async function drawWall() {
  const { mesh, colours } = data;
  const thirds = (array) => [0, 1, 2].map((k) => array.subarray(k * array.length / 3, (k + 1) * array.length / 3));
  const [x, y, z] = thirds(new Uint16Array(bytes(mesh.points).buffer)).map((steps, axis) =>
    Float32Array.from(steps, (step) => step * mesh.step[axis]));
  const [i, j, k] = thirds(new Int32Array(bytes(mesh.triangles).buffer));
  for (const corner of [i, j, k]) for (let t = 1; t < corner.length; t++) corner[t] += corner[t - 1];
  const classes = bytes(mesh.classes), slides = new Int32Array(bytes(mesh.slides).buffer);
  const sizes = mesh.step.map((step) => step * 65535), longest = Math.max(...sizes);
  const { solids, arrows } = data.bodies, gap = longest / 500; // what touches the edge of the scene flickers
  sizes[2] = [...solids, ...arrows].flatMap((own) => own.z).reduce((a, b) => Math.max(a, b), sizes[2]) + gap;
  const hidden = (axis) => ({ visible: false, showspikes: false, range: [axis === 2 ? -gap : 0, sizes[axis]] });
  const label = (point, text) => ({
    x: point[0], y: point[1], z: point[2], text, showarrow: false, bgcolor: "white", bordercolor: "black", borderpad: 3,
  });
  const azimuth = data.azimuth * Math.PI / 180;
  await Plotly.newPlot(wall, [{
    type: "mesh3d", x, y, z, i, j, k, flatshading: true, hoverinfo: "none", showscale: false,
    intensity: Float32Array.from(classes), intensitymode: "cell", cmin: -0.5, cmax: colours.length - 0.5,
    colorscale: colours.flatMap((colour, n) => [[n / colours.length, colour], [(n + 1) / colours.length, colour]]),
    lighting: { ambient: 0.5, diffuse: 0.6, specular: 0, fresnel: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 },
    lightposition: { x: 0, y: 0, z: 1e5 },
  }, ...bodyTraces()], {
    margin: { l: 0, r: 0, t: 0, b: 0 },
    scene: {
      xaxis: hidden(0), yaxis: hidden(1), zaxis: hidden(2), dragmode: "turntable", aspectmode: "manual",
      aspectratio: { x: sizes[0] / longest, y: sizes[1] / longest, z: sizes[2] / longest },
      camera: { eye: { x: -0.6 * Math.sin(azimuth), y: -0.6 * Math.cos(azimuth), z: 0.7 }, center: { x: 0, y: 0, z: -0.08 } },
      annotations: [
        ...data.labels.map((point) => label([0, 1, 2].map((axis) => point[axis] - mesh.low[axis]), point[3])).reverse(),
        { ...label([sizes[0] / 2, 0.98 * sizes[1], 0.9 * sizes[2]], wall.dataset.north), bgcolor: "#333", font: { color: "white" } },
      ],
    },
  }, { displayModeBar: false, showSendToCloud: false, responsive: true, scrollZoom: true });

  // Plotly's own click fires at the start of a drag as well.
  let hovered = 0, pressed = null;
  wall.on("plotly_hover", (event) => { hovered = slides[event.points[0].pointNumber]; });
  wall.on("plotly_unhover", () => { hovered = 0; });
  wall.addEventListener("pointerdown", (event) => { pressed = event; }, true);
  wall.addEventListener("pointerup", (event) => {
    if (!pressed || Math.hypot(event.x - pressed.x, event.y - pressed.y) > 4) return;
    requestAnimationFrame(() => requestAnimationFrame(() => hovered && openSlide(hovered)));
  }, true);
  $("#wall-print").src = await Plotly.toImage(wall, { format: "jpeg", width: 1040, height: 600 });
}

async function start() {
  const stream = new Blob([bytes($("#data").textContent)]).stream().pipeThrough(new DecompressionStream("gzip"));
  data = await new Response(stream).json();
  document.addEventListener("click", (event) => follow(event.target));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") panel.hidden = true;
    if (event.key === "Enter" && event.target.matches("tr")) follow(event.target);
  });
  if (document.createElement("canvas").getContext("webgl")) {
    await drawWall();
  } else {
    wall.className = "failed";
    wall.textContent = wall.dataset.failed;
  }
  document.body.dataset.ready = "yes";
}

start();
