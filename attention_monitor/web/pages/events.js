/** The list of events and marks. It calls `onChoose` with the one that is clicked. */
function listEvents(drive, onChoose) {
  const PAGE = 100;
  const all = [...drive.events, ...drive.marks].sort((a, b) => a.start - b.start);
  const [filter, list, more] = ["event-filter", "event-list", "more-events"].map(byId);
  const rules = [...new Set(drive.events.map((event) => event.rule))];
  const filters = [
    ["Everything", () => true],
    ["Warnings", (event) => event.warned],
    ["Marks", (event) => !event.rule],
    ...rules.map((rule) => [`Rule: ${rule}`, (event) => event.rule === rule]),
  ]
    .map(([name, keep]) => ({ name, events: all.filter(keep) }))
    .filter(({ events }) => events.length);
  if (!filters.length) return;
  filter.append(...filters.map(({ name, events }) => new Option(`${name} (${events.length})`)));

  function row(event) {
    const outcome = event.warned ? "▲ warned" : event.rule ? "logged" : "";
    const button = element(
      "button",
      "event",
      element("span", "", clock(event.start, 1)),
      element("b", "", event.rule ?? "mark"),
      element("span", event.warned ? "bad" : "muted", outcome),
      element(
        "span",
        "muted length",
        event.rule ? `${(event.end - event.start).toFixed(2)} s` : "",
      ),
      element("span", "reason", event.reason),
    );
    button.onclick = () => {
      list.querySelector(".chosen")?.classList.remove("chosen");
      button.classList.add("chosen");
      onChoose(event);
    };
    return button;
  }

  function showMore() {
    const { events } = filters[filter.selectedIndex];
    list.append(...events.slice(list.children.length, list.children.length + PAGE).map(row));
    more.hidden = list.children.length === events.length;
  }

  more.onclick = showMore;
  filter.onchange = () => {
    list.replaceChildren();
    showMore();
  };
  showMore();
}
