cpdef object message_record(str key, object message, object headers)
