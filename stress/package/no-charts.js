// Stands in for Chart.js in a build without it: every use does nothing, and a chart is a note.
const Chart = new Proxy(function () {}, {
  get: () => Chart,
  set: () => true,
  apply: () => Chart,
  construct(_, [canvas]) {
    canvas.replaceWith("No chart: this program was built without Chart.js.");
    return Chart;
  },
});
