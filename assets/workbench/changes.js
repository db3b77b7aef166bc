// The kinds of change, each with the fields of its form. The keys are those of a scenario's `changes`.
/* global bench, capital, choice, counted, d3, element, field, roleName */
/* exported KINDS */

/**
 * @typedef {object} Field
 * @property {HTMLElement} part
 * @property {() => object} read its keys of the change; those that are not given are `undefined`
 * @property {HTMLSelectElement} [site] which a marker on the map can fill
 * @property {(place: {lat: number, lon: number}) => void} [point] which takes a place on the map
 */

/** @param {HTMLInputElement} input @returns {number|undefined} */
const numberIn = (input) => (input.value === "" ? undefined : input.valueAsNumber);

/** @param {string} label @param {object} properties of the input @returns {HTMLElement} */
const numberBox = (label, { value, ...properties }) =>
  element(
    "label",
    {},
    label,
    element("input", { type: "number", step: "any", ...properties, value: value ?? "" }),
  );

/** Each makes a {@link Field} from a change and the sites that there are. */
const fields = {
  /** @param {string} key @param {string} label @param {string} [none] what no choice means, if that is allowed */
  site: (key, label, none) => (change, sites) => {
    const offered = sites.filter((it) => key === "practice" || (it.id === it.practice && !it.isHub));
    const choices = [
      ["", none ?? "Choose here, or on the map"],
      ...offered.map(({ id, name }) => [id, name]),
    ];
    const site = choice(choices, { name: key, value: change[key], required: !none });
    return { part: field(label, site), site, read: () => ({ [key]: site.value || undefined }) };
  },
  /** @param {string} key @param {string} label @param {string} [hint] */
  text: (key, label, hint) => (change) => {
    const input = element("input", {
      name: key,
      value: change[key] ?? "",
      required: true,
      autocomplete: "off",
    });
    return { part: field(label, input, hint), read: () => ({ [key]: input.value }) };
  },
  /** @param {string} key @param {string} label @param {object} limits @param {number} times for a share in % */
  number:
    (key, label, limits, times = 1) =>
    (change) => {
      const value = key in change ? Number((change[key] * times).toFixed(6)) : "";
      const input = element("input", { type: "number", name: key, value, ...limits });
      return {
        part: field(label, input),
        read: () => ({ [key]: numberIn(input) && numberIn(input) / times }),
      };
    },
  /** @param {string} key @param {string} label @param {boolean} usual */
  tick:
    (key, label, usual = false) =>
    (change) => {
      const input = element("input", { type: "checkbox", name: key, checked: change[key] ?? usual });
      const part = element("label", { className: "tick" }, input, label);
      return { part, read: () => ({ [key]: input.checked === usual ? undefined : input.checked }) };
    },
  /** @param {string} key @param {string} label @param {[any, string][]} choices */
  oneOf: (key, label, choices) => (change) => {
    const select = choice(
      choices.map(([value, text]) => [String(value), text]),
      { name: key, value: String(change[key]) },
    );
    return { part: field(label, select), read: () => ({ [key]: choices[select.selectedIndex][0] }) };
  },
  place: (change) => {
    const boxes = [
      ["lat", "Latitude", 90],
      ["lon", "Longitude", 180],
    ].map(([name, label, max]) =>
      numberBox(label, { name, value: change[name], min: -max, max, required: true }),
    );
    const [lat, lon] = boxes.map(({ control }) => control);
    return {
      part: element(
        "fieldset",
        { className: "place" },
        element("legend", {}, "Where: click on the map"),
        ...boxes,
      ),
      point: (place) => ([lat.value, lon.value] = [place.lat.toFixed(5), place.lon.toFixed(5)]),
      read: () => ({ lat: numberIn(lat), lon: numberIn(lon) }),
    };
  },
  staff: (change) => {
    const { roles } = bench.region;
    const boxes = roles.map((role) => {
      const value = change.staff?.[role] ?? change[`${role}_fte`];
      return numberBox(`${capital(roleName(role))}s`, {
        name: `staff-${role}`,
        value,
        min: 0,
        placeholder: "0",
      });
    });
    const read = () => {
      const given = d3
        .zip(
          roles,
          boxes.map(({ control }) => numberIn(control)),
        )
        .filter(([, fte]) => fte > 0);
      const staff = given.length > 0 ? Object.fromEntries(given) : undefined;
      return { staff, gp_fte: undefined, nurse_fte: undefined, other_fte: undefined };
    };
    return {
      part: element("fieldset", {}, element("legend", {}, "Staff, in full-time equivalents"), ...boxes),
      read,
    };
  },
  serves: (change, sites) => {
    const ticks = sites
      .filter(({ id, practice, isHub }) => id === practice && !isHub)
      .map(({ id, name }) => {
        const checked = change.serves?.includes(id) ?? false;
        return element(
          "label",
          { className: "tick" },
          element("input", { type: "checkbox", value: id, checked }),
          name,
        );
      });
    const read = () => {
      const serves = ticks
        .map(({ control }) => control)
        .filter(({ checked }) => checked)
        .map(({ value }) => value);
      return serves.length > 0 ? { serves, within_minutes: undefined } : { serves: undefined };
    };
    const summary = element("summary", {}, "Or name the practices that it serves");
    return { part: element("details", { open: !!change.serves }, summary, ...ticks), read };
  },
};

const whichPractice = fields.site("practice", "Practice");
const openingHours = fields.text(
  "opening_hours",
  "Opening hours",
  "Such as Mo-Fr 08:00-18:30, Sa 09:00-13:00",
);

/**
 * `start` is the change that a form opens with, given the picked site. `title` names an option that
 * begins with it, given the name of its practice. One that `isNew` gets an id of its own. `lacks` says
 * what is still to be filled in, where the server would answer in the terms of a scenario file.
 */
const KINDS = [
  {
    label: "Close",
    heading: "Close a practice",
    actions: ["close"],
    lacks: ({ move_staff, successor }) =>
      move_staff && !successor && "Choose the practice that the staff move to.",
    title: (name) => `Close ${name}`,
    fields: [
      whichPractice,
      fields.site("successor", "Who takes its list", "Nobody: its patients choose another practice"),
      fields.tick("move_staff", "Its staff move with the list"),
    ],
  },
  {
    label: "Merge",
    heading: "Merge two practices",
    actions: ["merge"],
    title: (name) => `Merge ${name}`,
    fields: [
      whichPractice,
      fields.site("successor", "Merges into"),
      fields.tick("keep_site", "Keep its building as a branch", true),
    ],
  },
  {
    label: "Move",
    heading: "Move a practice",
    actions: ["move"],
    title: (name) => `Move ${name}`,
    fields: [whichPractice, fields.place],
  },
  {
    label: "Staff",
    heading: "Add or remove staff",
    actions: ["add_staff", "remove_staff"],
    lacks: ({ staff }) => !staff && "Enter the number of staff in at least one role.",
    start: () => ({ staff: { gp: 1 } }),
    title: (name, { action }) => `${action === "add_staff" ? "More" : "Fewer"} staff at ${name}`,
    fields: [
      whichPractice,
      fields.oneOf("action", "It", [
        ["add_staff", "gains these staff"],
        ["remove_staff", "loses these staff"],
      ]),
      fields.staff,
    ],
  },
  {
    label: "Hours",
    heading: "Change opening hours",
    actions: ["change_hours"],
    start: (site) => ({ opening_hours: site?.hours ?? "Mo-Fr 08:00-20:00" }),
    title: (name) => `New hours at ${name}`,
    fields: [whichPractice, openingHours],
  },
  {
    label: "Triage",
    heading: "Triage and booking rules",
    actions: ["set"],
    lacks: (rules) =>
      ["total_triage", "closed_list", "same_day_share"].every((key) => rules[key] === undefined) &&
      "Change at least one rule.",
    start: (site) => ({ total_triage: !site?.total_triage }),
    title: (name) => `New rules at ${name}`,
    fields: [
      whichPractice,
      fields.oneOf("total_triage", "Total triage", [
        [undefined, "As today"],
        [true, "Triage every request"],
        [false, "No total triage"],
      ]),
      fields.oneOf("closed_list", "New patients", [
        [undefined, "As today"],
        [true, "Close the list"],
        [false, "Open the list"],
      ]),
      fields.number(
        "same_day_share",
        "Slots held for the same day, in %",
        { min: 0, max: 100, step: "any", placeholder: "As today" },
        100,
      ),
    ],
  },
  {
    label: "New practice",
    heading: "Open a practice or a branch",
    actions: ["open"],
    isNew: true,
    start: () => ({ name: "New practice", opening_hours: "Mo-Fr 08:00-18:30", staff: { gp: 2 } }),
    title: (name) => name,
    fields: [
      fields.text("name", "Name"),
      fields.place,
      openingHours,
      fields.site("branch_of", "A branch of", "None: it has its own list"),
      fields.staff,
    ],
  },
  {
    label: "Hub",
    heading: "Open a hub",
    actions: ["open_hub"],
    isNew: true,
    start: () => ({
      name: "Evening hub",
      opening_hours: "Mo-Fr 17:00-22:00, Sa-Su 09:00-17:00",
      staff: { gp: 1 },
      within_minutes: 20,
    }),
    title: (name) => name,
    fields: [
      fields.text("name", "Name"),
      fields.place,
      openingHours,
      fields.staff,
      fields.number("within_minutes", "It serves the practices within so many minutes", {
        min: 0,
        step: "any",
      }),
      fields.serves,
      fields.tick("same_day_only", "Only for same-day needs"),
    ],
  },
  {
    label: "New housing",
    heading: "Build new homes",
    actions: ["build"],
    start: () => ({ homes: 500, practice: undefined }),
    title: (name, { homes }) => `${counted(homes, "new home")}`,
    fields: [
      fields.place,
      fields.number("homes", "Homes", { min: 1, required: true }),
      fields.number("people_per_home", "People in each", { min: 0.1, step: "any", placeholder: "2.4" }),
    ],
  },
];
