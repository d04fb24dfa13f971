// Points the widget manager at the copies beside this file, in place of a CDN.
{
  const folder = new URL(".", document.currentScript.src).href;
  requirejs.config({
    waitSeconds: 0,
    paths: {
      anywidget: `${folder}anywidget`,
      "@jupyter-widgets/html-manager/dist": folder.slice(0, -1),
    },
  });
  // ipywidgets typesets its labels through MathJax 2's interface. Ours are plain text.
  addEventListener("load", () => {
    if (window.MathJax) MathJax.Hub ??= { Queue() {} };
  });
}
