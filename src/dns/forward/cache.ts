// The answers are bytes in a few large buffers, so the garbage collector has nothing to scan.
import { equalIgnoringCase, hashBytes } from "../../base/bytes";
import type { Answer } from "./answer";
import { type UpstreamQuestion, variantOf } from "./question";

const SEGMENT_BITS = 17;
const SEGMENT_BYTES = 1 << SEGMENT_BITS;
/** Even if all its answers are in use, a segment that is cleared gives this much room. */
const LEAST_CLEARED_BYTES = SEGMENT_BYTES / 8;
const BYTES_PER_BUCKET = 128;
const NONE = 0;
const NO_ERRORS = new Uint8Array(0);

/** An entry is these 32-bit words, and then the name, the records and the Extended DNS Errors. */
const [NEXT, HASH, VARIANT, FLAGS, RCODE, SOURCE, APPROVED_BY, LIFETIME] = [0, 1, 2, 3, 4, 5, 6, 7];
/** A float in two words, because the clock may step by decades. */
const STORED_AT = 8;
const [COUNTS, NAME_LENGTH, RECORDS_LENGTH, ERRORS_LENGTH, HEAD_WORDS] = [10, 13, 14, 15, 16];
const [USED, AUTHENTIC, HAS_ALIAS, UNLINKED] = [1, 2, 4, 8];

class Segment {
  readonly words = new Uint32Array(SEGMENT_BYTES / 4);
  readonly bytes = new Uint8Array(this.words.buffer);
  readonly view = new DataView(this.words.buffer);
  /** In words. */
  end = 0;

  /** In words. */
  sizeAt(at: number): number {
    const { words } = this;
    return sizeFor(words[at + NAME_LENGTH] + words[at + RECORDS_LENGTH] + words[at + ERRORS_LENGTH]);
  }

  ageAt(at: number, now: number): number {
    return Math.floor((now - this.view.getFloat64(4 * (at + STORED_AT), true)) / 1000);
  }
}

function sizeFor(contentBytes: number): number {
  return HEAD_WORDS + Math.ceil(contentBytes / 4);
}

/** Shows one entry as an answer. It is reused, so that a hit allocates nothing. */
class CachedAnswer implements Answer {
  rcode = 0;
  authentic = false;
  hasAlias = false;
  bytes = new Uint8Array(0);
  start = 0;
  end = 0;
  counts = [0, 0, 0];
  extendedErrors: Uint8Array | undefined;
  lifetimeSeconds = 0;
  ageSeconds = 0;
  source = "";
  private words = new Uint32Array(0);
  private at = 0;

  show(segment: Segment, at: number, sources: string[], now: number): this {
    const { words, bytes } = segment;
    const errorsLength = words[at + ERRORS_LENGTH];
    this.words = words;
    this.at = at;
    this.rcode = words[at + RCODE];
    this.authentic = (words[at + FLAGS] & AUTHENTIC) !== 0;
    this.hasAlias = (words[at + FLAGS] & HAS_ALIAS) !== 0;
    this.bytes = bytes;
    this.start = 4 * (at + HEAD_WORDS) + words[at + NAME_LENGTH];
    this.end = this.start + words[at + RECORDS_LENGTH];
    for (let section = 0; section < 3; section++) this.counts[section] = words[at + COUNTS + section];
    this.extendedErrors = errorsLength > 0 ? bytes.slice(this.end, this.end + errorsLength) : undefined;
    this.lifetimeSeconds = words[at + LIFETIME];
    this.ageSeconds = segment.ageAt(at, now);
    this.source = sources[words[at + SOURCE]];
    return this;
  }

  get approvedBy(): number {
    return this.words[this.at + APPROVED_BY];
  }

  set approvedBy(router: number) {
    this.words[this.at + APPROVED_BY] = router;
  }
}

/**
 * Caches whole answers by question. The segments are filled in turn. When all are full, the oldest is cleared of the
 * answers that were not used since the last round. A hash table chains the entries by their addresses.
 */
export class AnswerCache {
  size = 0;
  private readonly segments: Segment[] = [];
  private readonly maxSegments: number;
  private current = -1;
  /** An address is 1 plus the entry's offset in words, as if all segments were one array. */
  private readonly buckets: Uint32Array;
  private readonly found = new CachedAnswer();

  constructor(
    maxBytes: number,
    private readonly sources: string[] = [],
    private readonly seed = crypto.getRandomValues(new Int32Array(1))[0],
  ) {
    this.maxSegments = Math.floor(maxBytes / SEGMENT_BYTES);
    this.buckets = new Uint32Array(Math.floor(maxBytes / BYTES_PER_BUCKET) + 1);
  }

  get bytes(): number {
    return this.segments.reduce((sum, { end }) => sum + 4 * end, 0);
  }

  /** The answer is valid until the next call of `get` or `set`. */
  get(question: UpstreamQuestion, now: number, groupId = 0): Answer | undefined {
    const variant = variantOf(question, groupId);
    const address = this.find(question.name, variant, this.hashOf(question.name, variant));
    if (address === NONE) return undefined;
    const answer = this.found.show(this.segmentOf(address), offsetOf(address), this.sources, now);
    if (answer.ageSeconds >= answer.lifetimeSeconds) return undefined;
    this.segmentOf(address).words[offsetOf(address) + FLAGS] |= USED;
    return answer;
  }

  set(question: UpstreamQuestion, answer: Answer, now: number, groupId = 0): void {
    const { name } = question;
    const { start, end, counts, extendedErrors = NO_ERRORS } = answer;
    const size = sizeFor(name.length + end - start + extendedErrors.length);
    if (answer.lifetimeSeconds === 0 || this.maxSegments === 0) return;
    const variant = variantOf(question, groupId);
    const hash = this.hashOf(name, variant);
    const replaced = this.find(name, variant, hash);
    if (replaced !== NONE) this.unlink(replaced);
    const segment = this.segmentWithRoom(size, now);
    const { words, bytes, end: at } = segment;
    if (!this.sources.includes(answer.source)) this.sources.push(answer.source);
    words[at + HASH] = hash;
    words[at + VARIANT] = variant;
    words[at + FLAGS] = (answer.authentic ? AUTHENTIC : 0) | (answer.hasAlias ? HAS_ALIAS : 0);
    words[at + RCODE] = answer.rcode;
    words[at + SOURCE] = this.sources.indexOf(answer.source);
    words[at + APPROVED_BY] = 0;
    segment.view.setFloat64(4 * (at + STORED_AT), now, true);
    words[at + LIFETIME] = answer.lifetimeSeconds;
    for (let section = 0; section < 3; section++) words[at + COUNTS + section] = counts[section];
    words[at + NAME_LENGTH] = name.length;
    words[at + RECORDS_LENGTH] = end - start;
    words[at + ERRORS_LENGTH] = extendedErrors.length;
    const recordsAt = 4 * (at + HEAD_WORDS) + name.length;
    bytes.set(name, recordsAt - name.length);
    // A loop is cheaper than the first view of a datagram.
    for (let from = start; from < end; from++) bytes[recordsAt + from - start] = answer.bytes[from];
    if (extendedErrors.length > 0) bytes.set(extendedErrors, recordsAt + end - start);
    this.linkAtEnd(segment);
  }

  /** A cache of another size, with the answers that fit. They are added oldest first, so that the latest stay. */
  resized(maxBytes: number, now: number): AnswerCache {
    const resized = new AnswerCache(maxBytes, this.sources, this.seed);
    if (resized.maxSegments === 0) return resized;
    const oldest = this.current + 1;
    for (const segment of [...this.segments.slice(oldest), ...this.segments.slice(0, oldest)]) {
      for (let at = 0; at < segment.end; at += segment.sizeAt(at)) {
        if (segment.words[at + FLAGS] & UNLINKED) continue;
        const entry = segment.words.subarray(at, at + segment.sizeAt(at));
        const target = resized.segmentWithRoom(entry.length, now);
        target.words.set(entry, target.end);
        resized.linkAtEnd(target);
      }
    }
    return resized;
  }

  private find(name: Uint8Array, variant: number, hash: number): number {
    for (let address = this.buckets[hash % this.buckets.length]; address !== NONE; ) {
      const { words, bytes } = this.segmentOf(address);
      const at = offsetOf(address);
      const isAlike = words[at + VARIANT] === variant && words[at + NAME_LENGTH] === name.length;
      if (isAlike && equalIgnoringCase(bytes, 4 * (at + HEAD_WORDS), name, 0, name.length)) return address;
      address = words[at + NEXT];
    }
    return NONE;
  }

  /** Even the longest answer takes only about half a segment. */
  private segmentWithRoom(size: number, now: number): Segment {
    const { segments } = this;
    if (this.current >= 0 && 4 * (segments[this.current].end + size) <= SEGMENT_BYTES) return segments[this.current];
    this.current = (this.current + 1) % this.maxSegments;
    segments[this.current] ??= new Segment();
    const segment = segments[this.current];
    const { words, end } = segment;
    const keptLimit = SEGMENT_BYTES / 4 - Math.max(size, LEAST_CLEARED_BYTES / 4);
    segment.end = 0;
    for (let at = 0, next = 0; at < end; at = next) {
      next = at + segment.sizeAt(at);
      if (words[at + FLAGS] & UNLINKED) continue;
      const isWanted = words[at + FLAGS] & USED && segment.ageAt(at, now) < words[at + LIFETIME];
      this.unlink(addressOf(this.current, at));
      if (!isWanted || segment.end + next - at > keptLimit) continue;
      words[at + FLAGS] &= ~(USED | UNLINKED);
      words.copyWithin(segment.end, at, next);
      this.linkAtEnd(segment);
    }
    return segment;
  }

  /** Adds the entry that was just written at the end of the current segment. */
  private linkAtEnd(segment: Segment): void {
    const { words, end: at } = segment;
    const bucket = words[at + HASH] % this.buckets.length;
    words[at + NEXT] = this.buckets[bucket];
    this.buckets[bucket] = addressOf(this.current, at);
    segment.end += segment.sizeAt(at);
    this.size++;
  }

  private unlink(address: number): void {
    const { words } = this.segmentOf(address);
    const at = offsetOf(address);
    let links = this.buckets;
    let link = words[at + HASH] % links.length;
    while (links[link] !== address) {
      const previous = links[link];
      links = this.segmentOf(previous).words;
      link = offsetOf(previous) + NEXT;
    }
    links[link] = words[at + NEXT];
    words[at + FLAGS] |= UNLINKED;
    this.size--;
  }

  private segmentOf(address: number): Segment {
    return this.segments[(address - 1) >>> (SEGMENT_BITS - 2)];
  }

  private hashOf(name: Uint8Array, variant: number): number {
    return hashBytes(this.seed ^ (variant << 8), name, 0, name.length) >>> 1;
  }
}

function addressOf(segment: number, at: number): number {
  return (segment << (SEGMENT_BITS - 2)) + at + 1;
}

function offsetOf(address: number): number {
  return (address - 1) & (SEGMENT_BYTES / 4 - 1);
}
