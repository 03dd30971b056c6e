// The page of `ladle serve`. Each draw describes all of it, from the address and the server's data.
//
//   views/   what is shown      data/   what is fetched, and worked out from it
//   screen/  the browser        text/   JSON, numbers, times and words

import { followOnly } from "./data/resource.js";
import { poll, server } from "./data/server.js";
import { currentView } from "./screen/address.js";
import { patch } from "./screen/elements.js";
import { drawWith } from "./screen/redraw.js";
import { keyName } from "./text/visible.js";
import { page } from "./views/page.js";

drawWith(() => {
  const view = currentView();
  followOnly(() => patch(document.getElementById("page"), page(view, server)));
  const subject = view.all ? "All keys" : view.key !== null && keyName(view.key, 60);
  document.title = subject ? `${subject} · ladle` : "ladle";
});
poll();
