// The robots on the map, with their names.

const LABEL_HEIGHT = 19; // pixels
const LABEL_GAP = 17; // pixels from the middle of a robot to its name
const BODY_RADIUS = 9; // pixels
const LABEL_ROWS = 4; // that a name with no news may move, before it is left out

/** Each line is thinner than the one under it, so that a shared path shows every robot. */
const track = ({ colour, number }) =>
  line([], { color: colour, weight: Math.max(5.5 - 1.8 * (number - 1), 1.8), className: "track" });

function robotMarker(robot) {
  const [leader, body, tag] = ["leader", "body", "tag"].map((part) => element(`span.${part}`));
  const content = styled(
    element("div.robot", leader, body, element("span.badge", robot.number), tag),
    {
      "--robot": robot.colour,
    },
  );
  return { content, leader, body, tag, marker: pin([0, 0], content, { zIndexOffset: 1000 }) };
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

/** Each name takes the nearest place that no robot and no other name has, those with news first. */
function spreadTags(markers) {
  for (const { tag } of markers) tag.hidden = false;
  const spots = markers.map((each) => ({
    ...each,
    width: each.tag.offsetWidth,
    minor: markers.length > LABEL_ROWS && !each.content.matches(".news, .exposed"),
    ...map.latLngToContainerPoint(each.marker.getLatLng()),
  }));
  const taken = spots.map(({ x, y }) => ({ left: x - BODY_RADIUS, right: x + BODY_RADIUS, y }));
  const size = map.getSize();
  const rows = markers.flatMap((_, row) => [row, -row - 1]);
  for (const spot of spots.sort((a, b) => a.minor - b.minor || a.y - b.y)) {
    const { tag, leader, width, minor, x, y } = spot;
    const sides = [1, -1, 2.5, -2.5].map((side) => side * LABEL_GAP);
    const places = (minor ? rows.slice(0, 2 * LABEL_ROWS) : rows)
      .flatMap((row) => sides.map((across) => ({ across, down: row * LABEL_HEIGHT })))
      .sort((a, b) => Math.hypot(a.across, a.down) - Math.hypot(b.across, b.down))
      .map(({ across, down }) => {
        const left = x + across - (across < 0 ? width : 0);
        return { across, down, left, right: left + width, y: y + down };
      });
    const isInView = ({ left, right, y }) =>
      left >= 0 && right <= size.x && y > LABEL_HEIGHT / 2 && y < size.y - LABEL_HEIGHT / 2;
    const isFree = ({ left, right, y }) =>
      taken.every(
        (o) => o.left >= right || left >= o.right || Math.abs(o.y - y) >= LABEL_HEIGHT - 0.5,
      );
    const found = places.find((place) => isInView(place) && isFree(place));
    const place = found ?? places[0];
    tag.hidden = minor && !found;
    leader.hidden = tag.hidden;
    tag.style.translate = `${place.left - x}px ${place.down}px`;
    leader.style.width = `${Math.hypot(place.across, place.down)}px`;
    leader.style.rotate = `${Math.atan2(place.down, place.across)}rad`;
    if (!tag.hidden) taken.push(place);
  }
}
