// The map of the proposed fixed lines. The chosen line is drawn wide, with its stops.

import { byId, element } from "report/dom.js";
import { decodeLine } from "report/polyline.js";
import { showBounds, streetMap } from "report/streets.js";

const OTHER = { color: "#72a4d6", weight: 2.5, interactive: false };
const CHOSEN = { color: "#c8500a", weight: 5, interactive: false };
const STOP = { color: "#17222e", weight: 2, fillColor: "#fff", fillOpacity: 1, radius: 4.5 };

export function drawLines(lines) {
  const map = streetMap("lines-map");
  const courses = lines.map((line) => decodeLine(line.course));
  for (const course of courses) L.polyline(course, OTHER).addTo(map);
  const layers = L.layerGroup().addTo(map);
  const draw = () => {
    const chosen = Number(document.querySelector("[name=line]:checked").value);
    layers.clearLayers();
    L.polyline(courses[chosen], CHOSEN).addTo(layers);
    decodeLine(lines[chosen].stops).forEach((at, call) => {
      const label = element("span", {}, `${call + 1}. ${lines[chosen].names[call]}`);
      L.circleMarker(at, call ? STOP : { ...STOP, fillColor: STOP.color }).bindTooltip(label).addTo(layers);
    });
    showBounds(map, L.latLngBounds(courses[chosen]), 60);
  };
  byId("lines").addEventListener("change", draw);
  draw();
}
