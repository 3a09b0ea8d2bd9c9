// The robots on the map, with their names.

const LABEL_HEIGHT = 19; // pixels
const LABEL_ROWS = 4;

/** Each line is thinner than the one under it, so that a shared path shows every robot. */
const track = ({ colour, number }) =>
  line([], { color: colour, weight: Math.max(5.5 - 1.8 * (number - 1), 1.8), className: "track" });

function robotMarker(robot) {
  const [body, tag] = [element("span.body"), element("span.tag")];
  const content = styled(element("div.robot", body, element("span.badge", robot.number), tag), {
    "--robot": robot.colour,
  });
  return { content, body, tag, marker: pin([0, 0], content, { zIndexOffset: 1000 }) };
}

/** `news` is a word or two after its name, or empty. */
function moveRobot({ marker, content, body, tag }, { robot, point, yaw, role, news, present }) {
  marker.setLatLng(at(point));
  content.hidden = !present;
  content.dataset.role = role;
  content.classList.toggle("news", Boolean(news));
  body.style.rotate = `${-yaw}deg`;
  tag.textContent = `${robot.number} ${robot.label}${news && ` · ${news}`}`;
}

/** Names move off each other and the robots. In a crowd, only a robot with no news may lose its. */
function spreadTags(markers) {
  for (const { tag } of markers) tag.hidden = false;
  const spots = markers.map(({ marker, tag, content }) => ({
    tag,
    width: tag.offsetWidth,
    minor: markers.length > LABEL_ROWS && !content.matches(".news, .exposed"),
    ...map.latLngToContainerPoint(marker.getLatLng()),
  }));
  // A name begins 17 pixels from its `left`, and a robot reaches 9 from its middle.
  const placed = spots.map(({ x, y }) => ({ left: x - 26, right: x - 8, top: y }));
  const { x: right, y: bottom } = map.getSize();
  for (const { tag, width, minor, x, y } of spots.sort((a, b) => a.minor - b.minor || a.y - b.y)) {
    const left = x + width + 20 > right ? x - width - 34 : x;
    const column = placed.filter((other) => other.left < left + width && left < other.right);
    const isFree = (top) =>
      column.every((other) => Math.abs(other.top - top) >= LABEL_HEIGHT - 0.5);
    const rows = markers.flatMap((_, row) => [
      y + row * LABEL_HEIGHT,
      y - (row + 1) * LABEL_HEIGHT,
    ]);
    const inView = (top) => y < 0 || y > bottom || (top > 8 && top < bottom - 8);
    const top = rows.find((top) => inView(top) && isFree(top)) ?? y;
    tag.hidden = minor && Math.abs(top - y) > (LABEL_ROWS / 2) * LABEL_HEIGHT;
    tag.style.translate = `${left - x}px ${top - y}px`;
    if (!tag.hidden) placed.push({ left, right: left + width, top });
  }
}
