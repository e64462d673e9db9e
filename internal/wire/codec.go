package wire

import (
	"encoding/binary"
	"io"
	"slices"
	"sync"
	"unsafe"

	"google.golang.org/grpc/encoding"
	grpcproto "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/sojourn/sojourn/core/model"
)

// spare holds the columns of courses that have been used. They are nearly all
// that a microsimulation would otherwise allocate, on both sides.
var spare = sync.Pool{New: func() any { return &model.Courses{} }}

// SpareCourses returns empty courses, with memory to fill if there is any.
func SpareCourses() *model.Courses {
	c := spare.Get().(*model.Courses)
	c.Reset()
	return c
}

// Recycle takes back courses that nothing refers to any more.
func Recycle(c *model.Courses) { spare.Put(c) }

// Codec is gRPC's usual codec with a short cut for courses: their columns are
// packed numbers of fixed size, which on a little-endian machine are copied as
// they lie in memory. They and ledgers, the other large messages, pass through
// buffers that are not cleared. The bytes on the wire are the same.
type Codec struct{}

var (
	usual        = encoding.GetCodecV2(grpcproto.Name)
	littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1
)

func raw[T uint32 | uint64 | float64](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(*new(T))))
}

// extend reads packed numbers on to a column, and reports whether they were whole.
func extend[T uint32 | uint64 | float64](column *[]T, from io.Reader, size int) bool {
	before, n := len(*column), size/int(unsafe.Sizeof(*new(T)))
	*column = slices.Grow(*column, n)[:before+n]
	read, _ := io.ReadFull(from, raw((*column)[before:]))
	return read == size
}

// Name implements encoding.CodecV2.
func (Codec) Name() string { return grpcproto.Name }

// Marshal implements encoding.CodecV2. It recycles the columns of courses.
func (Codec) Marshal(message any) (mem.BufferSlice, error) {
	if r, ok := message.(*MeasuresRequest); ok {
		buffer := bufferPool.Get(proto.Size(r))
		var err error
		*buffer, err = proto.MarshalOptions{UseCachedSize: true}.MarshalAppend((*buffer)[:0], r)
		return mem.BufferSlice{mem.NewBuffer(buffer, bufferPool)}, err
	}
	r, ok := message.(*CoursesReply)
	if !ok || !littleEndian {
		return usual.Marshal(message)
	}
	defer Recycle(ToCourses(r))
	columns, size := [][]byte{raw(r.Woman), raw(r.Steps), raw(r.Ending), raw(r.EndAge), raw(r.State), raw(r.EntryAge)}, 0
	for _, column := range columns {
		size += 1 + protowire.SizeBytes(len(column))
	}
	buffer := bufferPool.Get(size)
	*buffer = (*buffer)[:0]
	for i, column := range columns {
		*buffer = protowire.AppendBytes(protowire.AppendTag(*buffer, protowire.Number(1+i), protowire.BytesType), column)
	}
	return mem.BufferSlice{mem.NewBuffer(buffer, bufferPool)}, nil
}

// Unmarshal implements encoding.CodecV2.
func (Codec) Unmarshal(data mem.BufferSlice, message any) error {
	switch r := message.(type) {
	case *MeasuresRequest:
		buffer := data.MaterializeToBuffer(bufferPool)
		defer buffer.Free()
		return proto.Unmarshal(buffer.ReadOnlyData(), r)
	case *CoursesReply:
		reader := data.Reader()
		defer reader.Close()
		if littleEndian && unpack(reader, r) {
			return nil
		}
	}
	return usual.Unmarshal(data, message)
}

// unpack reports false for anything but the six packed columns, which is left to the usual codec.
func unpack(from *mem.Reader, r *CoursesReply) bool {
	c := SpareCourses()
	r.Woman, r.Steps, r.Ending, r.EndAge, r.State, r.EntryAge = c.Woman, c.Steps, recast[uint32](c.Ending), c.EndAge, c.State, c.EntryAge
	for from.Remaining() > 0 {
		tag, errTag := binary.ReadUvarint(from)
		length, errLength := binary.ReadUvarint(from)
		field, kind := protowire.DecodeTag(tag)
		if errTag != nil || errLength != nil || kind != protowire.BytesType || length > uint64(from.Remaining()) {
			return false
		}
		size := int(length)
		whole := field == 1 && extend(&r.Woman, from, size) || field == 2 && extend(&r.Steps, from, size) ||
			field == 3 && extend(&r.Ending, from, size) || field == 4 && extend(&r.EndAge, from, size) ||
			field == 5 && extend(&r.State, from, size) || field == 6 && extend(&r.EntryAge, from, size)
		if !whole {
			return false
		}
	}
	return true
}

// buffers is a pool that, unlike gRPC's own, does not clear what is about to be overwritten.
type buffers struct{ sync.Pool }

var bufferPool = &buffers{}

func (p *buffers) Get(size int) *[]byte {
	if b, ok := p.Pool.Get().(*[]byte); ok && cap(*b) >= size {
		*b = (*b)[:size]
		return b
	}
	return new(make([]byte, size, size+size/8))
}

func (p *buffers) Put(b *[]byte) { p.Pool.Put(b) }
