package wire

import (
	"encoding/binary"
	"io"
	"math/bits"
	"slices"
	"sync"
	"unsafe"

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

// Codec is gRPC's usual codec with a short cut for courses. Their columns are
// packed numbers of fixed size, which on a little-endian machine are copied as
// they lie in memory. The bytes on the wire are the same. That saves 11% of a whole
// microsimulation with ten strategies, and 30% of one with a single strategy.
type Codec struct{}

var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// Name implements encoding.CodecV2.
func (Codec) Name() string { return grpcproto.Name }

// Marshal implements encoding.CodecV2. It recycles the columns of courses.
func (Codec) Marshal(value any) (mem.BufferSlice, error) {
	if courses, ok := value.(*CoursesReply); ok && littleEndian {
		defer Recycle(ToCourses(courses))
		return mem.BufferSlice{mem.NewBuffer(packCourses(courses), bufferPool)}, nil
	}
	message := value.(proto.Message)
	buffer := bufferPool.Get(proto.Size(message))
	encoded, err := proto.MarshalOptions{UseCachedSize: true}.MarshalAppend((*buffer)[:0], message)
	if err != nil {
		return nil, err
	}
	*buffer = encoded
	return mem.BufferSlice{mem.NewBuffer(buffer, bufferPool)}, nil
}

// Unmarshal implements encoding.CodecV2.
func (Codec) Unmarshal(data mem.BufferSlice, value any) error {
	if courses, ok := value.(*CoursesReply); ok && littleEndian && unpackCourses(data, courses) {
		return nil
	}
	buffer := data.MaterializeToBuffer(bufferPool)
	defer buffer.Free()
	return proto.Unmarshal(buffer.ReadOnlyData(), value.(proto.Message))
}

type fixedSize interface{ uint32 | uint64 | float64 }

func sizeOf[T fixedSize]() int { return int(unsafe.Sizeof(T(0))) }

// raw views a column as bytes.
func raw[T fixedSize](column []T) []byte {
	first := (*byte)(unsafe.Pointer(unsafe.SliceData(column)))
	return unsafe.Slice(first, len(column)*sizeOf[T]())
}

func packCourses(r *CoursesReply) *[]byte {
	// These are the fields 1 to 6.
	columns := [][]byte{raw(r.Woman), raw(r.Steps), raw(r.Ending), raw(r.EndAge), raw(r.State), raw(r.EntryAge)}
	size := 0
	for _, column := range columns {
		size += 1 + protowire.SizeBytes(len(column))
	}
	buffer := bufferPool.Get(size)
	encoded := (*buffer)[:0]
	for i, column := range columns {
		encoded = protowire.AppendTag(encoded, protowire.Number(1+i), protowire.BytesType)
		encoded = protowire.AppendBytes(encoded, column)
	}
	*buffer = encoded
	return buffer
}

// unpackCourses reports false for anything but the six packed columns.
func unpackCourses(data mem.BufferSlice, r *CoursesReply) bool {
	from := data.Reader()
	defer from.Close()
	c := SpareCourses()
	r.Woman = c.Woman
	r.Steps = c.Steps
	r.Ending = recast[uint32](c.Ending)
	r.EndAge = c.EndAge
	r.State = c.State
	r.EntryAge = c.EntryAge

	for from.Remaining() > 0 {
		tag, errTag := binary.ReadUvarint(from)
		size, errSize := binary.ReadUvarint(from)
		field, kind := protowire.DecodeTag(tag)
		if errTag != nil || errSize != nil || kind != protowire.BytesType || size > uint64(from.Remaining()) {
			return false
		}
		if !readColumn(r, field, from, int(size)) {
			return false
		}
	}
	return true
}

func readColumn(r *CoursesReply, field protowire.Number, from io.Reader, size int) bool {
	switch field {
	case 1:
		return extend(&r.Woman, from, size)
	case 2:
		return extend(&r.Steps, from, size)
	case 3:
		return extend(&r.Ending, from, size)
	case 4:
		return extend(&r.EndAge, from, size)
	case 5:
		return extend(&r.State, from, size)
	case 6:
		return extend(&r.EntryAge, from, size)
	default:
		return false
	}
}

// extend reads some bytes of packed numbers on to a column, and reports whether they were whole.
func extend[T fixedSize](column *[]T, from io.Reader, size int) bool {
	before := len(*column)
	added := size / sizeOf[T]()
	*column = slices.Grow(*column, added)[:before+added]
	read, _ := io.ReadFull(from, raw((*column)[before:]))
	return read == size
}

// buffers is a pool that, unlike gRPC's own, does not clear what is about to be
// overwritten. Pool i holds buffers of at least 2^i bytes.
type buffers [bits.UintSize]sync.Pool

var bufferPool = &buffers{}

// Get implements mem.BufferPool.
func (p *buffers) Get(size int) *[]byte {
	class := bits.Len(uint(max(size, 1) - 1))
	if b, ok := p[class].Get().(*[]byte); ok {
		*b = (*b)[:size]
		return b
	}
	return new(make([]byte, size, 1<<class))
}

// Put implements mem.BufferPool.
func (p *buffers) Put(b *[]byte) {
	if cap(*b) > 0 {
		p[bits.Len(uint(cap(*b)))-1].Put(b)
	}
}
