export const RCODE = {
  NOERROR: 0,
  FORMERR: 1,
  SERVFAIL: 2,
  NXDOMAIN: 3,
  NOTIMP: 4,
  REFUSED: 5,
  YXDOMAIN: 6,
  NOTAUTH: 9,
  BADVERS: 16,
};

// The flags word of the header (RFC 1035 4.1.1).
export const QR = 0x8000;
export const OPCODE = 0x7800;
export const IQUERY = 1 << 11;
export const NOTIFY = 4 << 11;
export const AA = 0x0400;
export const TC = 0x0200;
export const RD = 0x0100;
export const RA = 0x0080;
export const AD = 0x0020;
export const CD = 0x0010;
/** In the flags of an OPT record (RFC 3225). */
export const DO = 0x8000;

/** An EDNS option from the range for local use (RFC 6891 9): a mark for each forwarder that a query has passed. */
export const LOOP_OPTION = 65101;

/** The EDNS option of an Extended DNS Error (RFC 8914). */
export const ERROR_OPTION = 15;

/** What lies between a record's owner and its data: the type, and then the fields at these offsets. */
export const RECORD_HEAD = { classAt: 2, ttlAt: 4, lengthAt: 8, bytes: 10 };
export const CLASSIC_UDP_BYTES = 512;
/** A datagram of this size is not fragmented. */
export const MAX_UDP_BYTES = 1232;
export const MAX_TCP_BYTES = 65535;

export function rcodeName(rcode: number): string {
  return Object.entries(RCODE).find(([, code]) => code === rcode)?.[0] ?? `RCODE${rcode}`;
}
