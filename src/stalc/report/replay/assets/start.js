// Puts the page together.

for (const [name, colour] of Object.entries(COLOURS))
  styled(document.documentElement, { [`--${name}`]: colour });
document.body.classList.toggle("crowded", DATA.robots.length > 5);
buildPanels();
buildPlayer();
buildMap();
buildPlacePicker();
keepAddress();
