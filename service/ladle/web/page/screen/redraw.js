// Whatever changes what the page should show calls `redraw`. Calls in a row draw once.

let draw;
let isDue = false;

export function drawWith(drawPage) {
  draw = drawPage;
  redraw();
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    draw();
  });
}
