import type { StateFolder } from "./state-folder";

const FILE = "id.txt";

/** The random name by which a server knows its own entries when they come back to it. */
export class ServerId {
  value = crypto.getRandomValues(new Uint8Array(8)).toHex();
  private isSaved = false;

  constructor(private readonly folder: StateFolder | undefined) {}

  async restore(): Promise<void> {
    const saved = (await this.folder?.read(FILE))?.bytes.toString().trim() ?? "";
    this.isSaved = /^[\w-]{8,31}$/.test(saved);
    if (this.isSaved) this.value = saved;
  }

  /** For telling another server. Until then there is no need to keep it. */
  readonly disclose = (): string => {
    if (!this.isSaved) this.folder?.save(FILE, Buffer.from(`${this.value}\n`), "the server's ID");
    this.isSaved = true;
    return this.value;
  };
}
