import * as z from "zod/mini";
import { KINDS } from "../../entry";

export const entrySchema = z.object({
  kind: z.pipe(z.string().check(z.trim(), z.toUpperCase()), z.enum(KINDS)),
  addresses: z.array(z.string()),
  names: z.array(z.string()),
  machine: z.nullish(z.string()),
  system: z.nullish(z.string()),
  protocols: z.nullish(z.array(z.string())),
});
