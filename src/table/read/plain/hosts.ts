import { COMMA } from "../../ascii";
import { NOT_PLAIN, Transcriber } from "./transcriber";

export class PlainHosts extends Transcriber {
  line(bytes: Uint8Array, start: number): number {
    this.begin(bytes, start);
    this.write("HOST : ");
    if (!this.ipv4() || !this.skipBlanks()) return NOT_PLAIN;
    this.write(" : ");
    while (this.name()) {
      if (this.lineEnd()) {
        this.write(" ::::");
        return this.keep();
      }
      this.put(COMMA);
    }
    return NOT_PLAIN;
  }
}
