"use strict";

const FRAMES_A_SECOND = 25;
let movieTimer = null;

// Gives the page's movie, if it has one, its controls. One hidden image holds the frames in rows.
async function playMovie() {
  clearInterval(movieTimer);
  const movie = document.getElementById("movie");
  if (!movie) return;
  const [sheet, canvas, button, slider, clock] =
    ["img", "canvas", "button", "input", "output"].map((name) => movie.querySelector(name));
  if (!sheet.complete) await new Promise((loaded) => (sheet.onload = loaded));
  const times = canvas.dataset.times.split(" ");
  const side = canvas.width;
  const columns = sheet.naturalWidth / side;

  function show(frame) {
    const left = (frame % columns) * side;
    const top = Math.floor(frame / columns) * side;
    canvas.getContext("2d").drawImage(sheet, left, top, side, side, 0, 0, side, side);
    slider.value = frame;
    clock.textContent = `t = ${times[frame]}`;
  }

  function setPlaying(plays) {
    clearInterval(movieTimer);
    const next = () => show((slider.valueAsNumber + 1) % times.length);
    movieTimer = plays ? setInterval(next, 1000 / FRAMES_A_SECOND) : null;
    button.textContent = plays ? "Pause" : "Play";
  }

  button.onclick = canvas.onclick = () => setPlaying(movieTimer === null);
  slider.onpointerdown = () => setPlaying(false);
  slider.oninput = () => {
    setPlaying(false);
    show(slider.valueAsNumber);
  };
  show(0);
  setPlaying(!matchMedia("(prefers-reduced-motion: reduce)").matches);
}
