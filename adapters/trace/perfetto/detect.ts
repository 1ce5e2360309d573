import { unlessBroken } from '../binary/broken.js';
import { Message, Wire } from './message.js';

/** Field 1, length-delimited. It is also a line feed, so a text can begin with it. */
const PACKET_TAG = 0x0a;
const CHECKED_PACKETS = 3;
/** The longest tag and length. */
const FIELD_HEADER_BYTES = 15;

/** Perfetto has no magic number: its first packets must be sound protobuf, with bytes that no text has. */
export function isPerfetto(head: Uint8Array): boolean {
  if (head[0] !== PACKET_TAG) return false;
  const packets = new Message().open(head);
  const sound = unlessBroken(() => {
    for (let count = 0; count < CHECKED_PACKETS && packets.end + FIELD_HEADER_BYTES < head.length; count++) {
      if (head[packets.end] !== PACKET_TAG || !packets.header() || packets.wire !== Wire.Delimited) return false;
      // A packet may be longer than the head.
      const fields = packets.inner();
      let at = packets.start;
      while (at + FIELD_HEADER_BYTES < head.length && fields.next()) at = fields.end;
    }
    return true;
  });
  // UTF-16 has bytes of 0, and Cyrillic in it those of 4, but hardly in the shape of three packets.
  return sound === true && head.subarray(0, packets.end).some((byte) => byte > 0 && byte < 9);
}
