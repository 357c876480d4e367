// A page follows its run with no server. A browser lets no script read a file, but it does load one
// in a frame. So the page loads its own file in a hidden frame, and that copy sends back its text.

const POLL_MS = 2000;
// Work that has stopped or failed may be resumed, and an analysis of work that goes on is replaced.
// Those files may be far larger.
const IDLE_POLL_MS = 8000;
const LONGEST_LOAD_MS = 60000;
const COPY_QUERY = "?copy=";

const page = () => document.querySelector("main");
const runningBanner = () => document.querySelector("#banner.running");
const mayChange = () => document.querySelector("#banner") || page().hasAttribute("data-interim");

function sendCopy() {
  // Files have no origin that could be named.
  const reader = location.protocol === "file:" ? "*" : location.origin;
  parent.postMessage({ title: document.title, html: page().outerHTML }, reader);
}

// Gives the page as it is on the disk now, or null if that cannot be read.
function loadCopy() {
  return new Promise((resolve) => {
    const frame = document.createElement("iframe");
    const timer = setTimeout(finish, LONGEST_LOAD_MS, null);
    function finish(copy) {
      clearTimeout(timer);
      frame.remove();
      resolve(copy);
    }
    window.onmessage = (message) => message.source === frame.contentWindow && finish(message.data);
    // A file that is missing or is not ours loads, but sends nothing.
    frame.onload = () => setTimeout(finish, POLL_MS, null);
    frame.hidden = true;
    frame.src = location.href.split(/[?#]/)[0] + COPY_QUERY + Date.now();
    document.body.append(frame);
  });
}

// Changes only what differs, so that a selection, the focus and a table's scrolling all survive.
function update(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (!(shown instanceof Element) || shown.nodeName !== fresh.nodeName || shown.id !== fresh.id) {
    return shown.replaceWith(fresh);
  }
  for (const name of shown.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const [old, wanted] = [[...shown.childNodes], [...fresh.childNodes]];
  wanted.forEach((node, i) => (i < old.length ? update(old[i], node) : shown.append(node)));
  old.slice(wanted.length).forEach((node) => node.remove());
}

function heightInView(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return Math.min(bottom, innerHeight) - Math.max(top, 0);
}

// Shows a copy. Of the figures and headings that it keeps, the one most in view stays where it is.
function show(copy) {
  const fresh = new DOMParser().parseFromString(copy.html, "text/html").querySelector("main");
  const marks = [...document.querySelectorAll("figure, h2[id]")];
  const kept = marks.filter((one) => scrollY > 0 && fresh.querySelector(`#${one.id}`));
  const [mark] = kept.sort((a, b) => heightInView(b) - heightInView(a));
  const markTop = () => document.getElementById(mark.id).getBoundingClientRect().top;
  const before = mark && markTop();
  update(page(), fresh);
  document.title = copy.title;
  if (mark) scrollBy(0, markTop() - before);
  playMovie();
}

function showAge(seconds) {
  const banner = runningBanner();
  if (!banner) return;
  const [size, unit] = seconds < 120 ? [1, "s"] : seconds < 7200 ? [60, "min"] : [3600, "h"];
  for (const age of banner.querySelectorAll(".age")) {
    age.textContent = `${Math.round(seconds / size)} ${unit}`;
  }
  banner.classList.toggle("silent", seconds > Number(banner.dataset.patience ?? Infinity));
}

async function follow() {
  let shown = page().outerHTML;
  // The writer's clock may differ from the reader's, so it is used only until the first update.
  let lastNews = Math.min(1000 * (runningBanner()?.dataset.written ?? Infinity), Date.now());
  const showSilence = () => showAge((Date.now() - lastNews) / 1000);
  const clock = setInterval(showSilence, 1000);
  while (mayChange()) {
    showSilence();
    await new Promise((resume) => setTimeout(resume, runningBanner() ? POLL_MS : IDLE_POLL_MS));
    const copy = await loadCopy();
    if (copy && copy.html !== shown) {
      [shown, lastNews] = [copy.html, Date.now()];
      show(copy);
    }
  }
  clearInterval(clock);
}

if (parent !== window && location.search.startsWith(COPY_QUERY)) {
  sendCopy();
} else {
  playMovie();
  follow();
}
