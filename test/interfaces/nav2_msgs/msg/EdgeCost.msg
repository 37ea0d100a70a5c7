uint16 edgeid
float32 cost
