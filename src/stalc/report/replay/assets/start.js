// Puts the page together.

document.body.classList.toggle("crowded", DATA.robots.length > 5);
buildPanels();
buildPlayer();
buildMap();
buildPlacePicker(() => DATA.places);
keepAddress();
