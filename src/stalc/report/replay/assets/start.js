// Puts the page together. An address that ends in #t=90 opens it at that second.

for (const [name, colour] of Object.entries(COLOURS))
  styled(document.documentElement, { [`--${name}`]: colour });
document.body.classList.toggle("crowded", DATA.robots.length > 5);
buildPanels();
buildPlayer();
buildMap();

const seekToAddress = () =>
  playhead.seek(Number(new URLSearchParams(location.hash.slice(1)).get("t")) || 0);
addEventListener("hashchange", seekToAddress);
seekToAddress();
