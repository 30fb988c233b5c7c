import { existsSync } from "node:fs";
import { DEBIAN_PACKAGES } from "../../scripts/libraries";

/** Whether the system has the files that real notices are made from. .ci/run installs them. */
export const hasLicenceTexts = DEBIAN_PACKAGES.every((name) => existsSync(`/usr/share/doc/${name}/copyright`));
