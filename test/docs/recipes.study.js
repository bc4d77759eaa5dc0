import test from "ava";
import { terminal } from "../support/cli.js";
import { follow, page } from "./pages.js";

test("the recipes work as they are written", (t) => follow(t, page("docs/recipes.md"), terminal(t)));
