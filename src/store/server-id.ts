import type { StateFolder } from "./state-folder";

const FILE = "id.txt";
/** How often to look whether the file has been deleted. */
const CHECK_MS = 5000;

/** The random name by which a server knows its own entries when they come back to it. */
export class ServerId {
  value = crypto.getRandomValues(new Uint8Array(8)).toHex();
  private isSaved = false;
  private keeping: Promise<never> | undefined;

  constructor(
    private readonly folder: StateFolder | undefined,
    private readonly checkMs = CHECK_MS,
  ) {}

  async restore(): Promise<void> {
    const saved = (await this.folder?.read(FILE))?.bytes.toString().trim() ?? "";
    this.isSaved = /^[\w-]{8,31}$/.test(saved);
    if (this.isSaved) this.value = saved;
  }

  /** For telling another server. Until then there is no need to keep it. */
  readonly disclose = (): string => {
    if (this.folder) this.keeping ??= this.keepSaved(this.folder);
    return this.value;
  };

  private async keepSaved(folder: StateFolder): Promise<never> {
    for (;;) {
      if (!this.isSaved) await folder.save(FILE, Buffer.from(`${this.value}\n`), "the server's ID");
      await new Promise((resolve) => setTimeout(resolve, this.checkMs).unref());
      this.isSaved = (await folder.missingAmong([FILE])).size === 0;
    }
  }
}
