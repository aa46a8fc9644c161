// The one script that the page loads. Importing a module installs its listeners.
// Dash and AG Grid look up the functions that the Python code names on `window`, and those are all registered here.

import "./shell/accessibility.js";
import "./shell/buttons.js";
import "./shell/connection.js";
import "./shell/theme.js";
import "./pages/evaluate.js";
import "./upload/bonn.js";
import "./explore/actions.js";
import "./explore/exports.js";
import "./explore/keyboard.js";
import "./explore/pointer.js";
import "./explore/tables.js";
import "./explore/updates.js";

import { openFinishedRun, startExplore } from "./explore/view.js";
import { describeSelection } from "./pages/recordings.js";
import { openOrganiser, readOrganiser } from "./pages/studies.js";
import { debounceForm, openInTune } from "./pages/tune.js";
import { ShownCell, searchGrid, shownText } from "./shell/cells.js";
import { jobsChanged } from "./shell/jobs.js";
import { firstAddress, forgetRecordings, go } from "./shell/navigation.js";
import { toast } from "./shell/toast.js";

window.dashAgGridComponentFunctions = { ShownCell };
window.dashAgGridFunctions = { shownText };

// Dash's renderer has made this object already, with `set_props` in it.
Object.assign(window.dash_clientside, {
  cells: { search: searchGrid },
  explore: { start: startExplore, finished: openFinishedRun },
  organise: { open: openOrganiser, gather: readOrganiser },
  recordings: { forget: forgetRecordings, select: describeSelection },
  shell: {
    start: firstAddress,
    jobsChanged,
    go: ({ href, replace }) => go(href, replace),
    toast: ({ text, kind }) => toast(text, kind),
  },
  tune: { pick: openInTune, debounce: debounceForm },
});
