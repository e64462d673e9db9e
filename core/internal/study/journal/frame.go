package journal

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"hash/crc32"
	"io"
	"math"
)

// A frame is a length of eight bytes and a CRC-32 of four, then that many bytes of gob.
const (
	lengthBytes = 8
	headerBytes = lengthBytes + 4
)

func encodeFrame(value any) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, headerBytes))
	if err := gob.NewEncoder(buffer).Encode(value); err != nil {
		return nil, err
	}
	frame := buffer.Bytes()
	binary.LittleEndian.PutUint64(frame, uint64(len(frame)-headerBytes))
	binary.LittleEndian.PutUint32(frame[lengthBytes:], crc32.ChecksumIEEE(frame[headerBytes:]))
	return frame, nil
}

// skipFrame returns the offset after the frame at some offset, by its header alone.
func skipFrame(file io.ReaderAt, offset int64) (next int64, ok bool) {
	var header [lengthBytes]byte
	if _, err := file.ReadAt(header[:], offset); err != nil {
		return 0, false
	}
	length := binary.LittleEndian.Uint64(header[:])
	if length == 0 || length > math.MaxInt64/2 {
		return 0, false
	}
	next = offset + headerBytes + int64(length)
	_, err := file.ReadAt(header[:1], next-1)
	return next, err == nil
}

// readFrame decodes the frame at an offset, and returns the offset of the next. It
// reports false if the frame is missing, cut short or damaged.
func readFrame(file io.ReaderAt, offset int64, into any) (next int64, ok bool) {
	next, ok = skipFrame(file, offset)
	if !ok {
		return 0, false
	}
	frame := make([]byte, next-offset)
	if _, err := file.ReadAt(frame, offset); err != nil {
		return 0, false
	}
	body := frame[headerBytes:]
	if crc32.ChecksumIEEE(body) != binary.LittleEndian.Uint32(frame[lengthBytes:]) {
		return 0, false
	}
	return next, gob.NewDecoder(bytes.NewReader(body)).Decode(into) == nil
}
