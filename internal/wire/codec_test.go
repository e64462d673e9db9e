package wire

import (
	"testing"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
)

func TestCodecAgreesWithProtobuf(t *testing.T) {
	sample := func() *CoursesReply {
		return &CoursesReply{
			Woman: []uint64{3, 1 << 40}, Steps: []uint32{1, 2}, Ending: []uint32{0, 3}, EndAge: []float64{0, 61.5},
			State: []uint32{0, 0, 200}, EntryAge: []float64{44.25, 50, 51.125},
		}
	}
	ours, err := Codec{}.Marshal(sample())
	var read CoursesReply
	if err != nil || proto.Unmarshal(ours.Materialize(), &read) != nil || !proto.Equal(&read, sample()) {
		t.Fatalf("protobuf reads %v, %v", &read, err)
	}
	packed, _ := proto.Marshal(sample())
	for name, data := range map[string][]byte{
		"packed": packed, "twice": append(packed, packed...), "cut short": packed[:len(packed)-3], "half a number": {0x0a, 3, 1, 2, 3},
		"not packed":    protowire.AppendFixed32(protowire.AppendTag(packed, 2, protowire.Fixed32Type), 9),
		"a later field": protowire.AppendBytes(protowire.AppendTag(packed[:len(packed):len(packed)], 9, protowire.BytesType), []byte("x")),
	} {
		var got, want CoursesReply
		errGot, errWant := Codec{}.Unmarshal(mem.BufferSlice{mem.SliceBuffer(data)}, &got), proto.Unmarshal(data, &want)
		if (errGot == nil) != (errWant == nil) || errWant == nil && !proto.Equal(&got, &want) {
			t.Errorf("%s: %v, %v; protobuf gives %v, %v", name, &got, errGot, &want, errWant)
		}
	}
}
