"""Judges that the second packet, in hexadecimal, deletes the activity that the first inserted."""

import struct
import sys

from spacepackets.ecss.tc import PusTc

insertion, deletion = (PusTc.unpack(bytes.fromhex(text)) for text in sys.argv[1:])
activity = PusTc.unpack(insertion.app_data[8:])
assert (deletion.apid, deletion.service, deletion.message_subtype) == (insertion.apid, 11, 5)
assert deletion.seq_count > insertion.seq_count
assert struct.unpack(">4H", deletion.app_data) == (1, activity.source_id, activity.apid, activity.seq_count)
print("true")
